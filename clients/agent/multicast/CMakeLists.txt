pontoon_library(pontoon_agent_multicast
  SOURCES data.cc duplicates.cc forwarder.cc ip_packet.cc lan_election.cc rate_limit.cc
          relay_policy.cc
  USES pontoon_agent_sensing absl::node_hash_map)
