find_package(PkgConfig REQUIRED)
pkg_check_modules(mnl REQUIRED IMPORTED_TARGET libmnl)
pkg_check_modules(nftables REQUIRED IMPORTED_TARGET libnftables)

pontoon_library(pontoon_agent_linux
  SOURCES descriptor.cc devices.cc hello_socket.cc linux_kernel.cc multicast_device.cc
          multicast_hosts.cc netlink.cc nftables.cc nl80211.cc route_messages.cc traffic_sets.cc
  USES pontoon_agent_forwarding pontoon_agent_multicast)
target_link_libraries(pontoon_agent_linux PRIVATE PkgConfig::mnl PkgConfig::nftables)
