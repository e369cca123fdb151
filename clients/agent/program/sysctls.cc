#include "clients/agent/program/sysctls.h"

#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <fstream>

#include "clients/agent/linux/descriptor.h"

namespace pontoon::agent {
namespace {

// Negative where there is no such setting.
int Sysctl(const std::string& family, const std::string& interface,
           const std::string& name) {
  std::ifstream file("/proc/sys/net/" + family + "/conf/" + interface + "/" +
                     name);
  int value = 0;
  return file >> value ? value : -1;
}

bool HasIpv4Address(const std::string& interface) {
  const Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  ifreq request{};
  interface.copy(request.ifr_name, IFNAMSIZ - 1);
  return ioctl(probe.get(), SIOCGIFADDR, &request) == 0;
}

// Linux treats loose mode as strict on an interface that has no address.
bool FiltersStrictly(const std::string& interface) {
  const int own = Sysctl("ipv4", interface, "rp_filter");
  const int mode = std::max(Sysctl("ipv4", "all", "rp_filter"), own);
  return own >= 0 && (mode == 1 || (mode == 2 && !HasIpv4Address(interface)));
}

}  // namespace

std::vector<std::string> CheckSysctls(const Config& config) {
  std::vector<std::string> warnings;
  if (Sysctl("ipv6", "all", "forwarding") == 0) {
    warnings.emplace_back(
        "IPv6 is not forwarded: set net.ipv6.conf.all.forwarding=1");
  }
  for (const InterfaceConfig& each : config.interfaces) {
    const std::string& name = each.name;
    if (Sysctl("ipv4", name, "forwarding") == 0) {
      warnings.push_back(name +
                         " does not forward IPv4: set net.ipv4.ip_forward=1");
    }
    if (FiltersStrictly(name)) {
      warnings.push_back(name +
                         " drops packets that the main table did not route: "
                         "set rp_filter=0 for it and for all");
    }
    if (Sysctl("ipv6", name, "disable_ipv6") == 1) {
      warnings.push_back(name + " has IPv6 disabled, which hellos need");
    }
  }
  if (const std::string& name = config.multicast.device;
      config.multicast.enabled() && FiltersStrictly(name)) {
    warnings.push_back(name +
                       " drops multicast for this bridge's programs: set "
                       "net.ipv4.conf.all.rp_filter=0");
  }
  return warnings;
}

}  // namespace pontoon::agent
