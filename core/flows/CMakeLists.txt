pontoon_library(pontoon_flows
  SOURCES flow.cc flow_planner.cc flow_restore.cc flow_search.cc flow_maintenance.cc ledger.cc rollout.cc
  USES pontoon_routes absl::int128)
