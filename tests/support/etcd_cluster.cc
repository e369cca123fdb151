#include "tests/support/etcd_cluster.h"

#include <unistd.h>

#include "absl/strings/str_join.h"
#include "core/base/status.h"

namespace pontoon::test {
namespace {

std::string PeerUrl(size_t member) {
  return absl::StrCat("http://", EtcdCluster::Host(), ":", 23800 + member);
}

}  // namespace

// Members must know one another's ports beforehand, so they cannot pick free
// ones.
std::string EtcdCluster::Host() {
  const int id = getpid();
  return absl::StrCat("127.", 64 + (id >> 16), ".", id >> 8 & 255, ".",
                      id & 255);
}

EtcdCluster::EtcdCluster(size_t size, std::vector<std::string> flags,
                         std::string tls)
    : flags_(std::move(flags)), tls_(std::move(tls)), members_(size) {
  for (size_t i = 0; i < size; ++i) Start(i);
  PONTOON_CHECK(Eventually(
      [&] { return Ask(urls(), {"endpoint", "health"}).exit_code == 0; }));
}

std::string EtcdCluster::ClientUrl(size_t member) const {
  return absl::StrCat(tls_.empty() ? "http://" : "https://", Host(), ":",
                      23790 + member);
}

std::string EtcdCluster::urls() const {
  std::vector<std::string> all(members_.size());
  for (size_t i = 0; i < all.size(); ++i) all[i] = ClientUrl(i);
  return absl::StrJoin(all, ",");
}

void EtcdCluster::Start(size_t member) {
  std::vector<std::string> peers(members_.size());
  for (size_t i = 0; i < peers.size(); ++i)
    peers[i] = absl::StrCat("m", i, "=", PeerUrl(i));
  const std::string name = absl::StrCat("m", member);
  std::vector<std::string> arguments = {
      "etcd",
      "--name=" + name,
      "--data-dir=" + (dir_.path() / name).string(),
      "--listen-client-urls=" + ClientUrl(member),
      "--advertise-client-urls=" + ClientUrl(member),
      "--listen-peer-urls=" + PeerUrl(member),
      "--initial-advertise-peer-urls=" + PeerUrl(member),
      "--initial-cluster=" + absl::StrJoin(peers, ","),
      "--pre-vote"};
  arguments.insert(arguments.end(), flags_.begin(), flags_.end());
  if (!tls_.empty()) {
    arguments.insert(
        arguments.end(),
        {"--cert-file=" + tls_ + "/tls.crt", "--key-file=" + tls_ + "/tls.key",
         "--trusted-ca-file=" + tls_ + "/ca.crt", "--client-cert-auth"});
  }
  members_[member] = std::make_unique<Process>(arguments);
}

Finished EtcdCluster::Ask(const std::string& urls,
                          const std::vector<std::string>& arguments) const {
  std::vector<std::string> command = {"etcdctl", "--endpoints=" + urls};
  if (!tls_.empty()) {
    command.insert(command.end(),
                   {"--cert=" + tls_ + "/tls.crt", "--key=" + tls_ + "/tls.key",
                    "--cacert=" + tls_ + "/ca.crt"});
  }
  command.insert(command.end(), arguments.begin(), arguments.end());
  return RunProgram(command);
}

std::string EtcdCluster::Control(
    const std::vector<std::string>& arguments) const {
  const Finished run = Ask(urls(), arguments);
  PONTOON_CHECK(run.exit_code == 0);
  return run.out;
}

size_t EtcdCluster::Leader() const {
  size_t member = 0;
  PONTOON_CHECK(Eventually([&] {
    member = (member + 1) % members_.size();
    return members_[member] != nullptr &&
           Ask(ClientUrl(member), {"endpoint", "status"})
                   .out.find("B, true,") != std::string::npos;
  }));
  return member;
}

}  // namespace pontoon::test
