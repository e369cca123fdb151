pontoon_library(pontoon_agent_forwarding
  SOURCES announcements.cc bypass.cc fallback.cc dry_run.cc dscp_marks.cc dscp_rules.cc
          foreign_routes.cc installer.cc kernel.cc loop_guard.cc main_table.cc nft_table.cc
          plan.cc ruleset.cc traffic_tracking.cc
  USES pontoon_agent_sensing pontoon_client)
