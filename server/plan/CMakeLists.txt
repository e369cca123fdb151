pontoon_library(pontoon_plan
  SOURCES agent_view.cc agent_views.cc flow_entries.cc gateway_plan.cc mesh_plan.cc
  USES pontoon_backbone pontoon_flows pontoon_relays pontoon_tables)
