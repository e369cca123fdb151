pontoon_library(pontoon_plan
  SOURCES agent_table.cc agent_view.cc agent_views.cc class_tables.cc flow_entries.cc
          gateway_plan.cc mesh_plan.cc standby.cc
  USES pontoon_backbone pontoon_flows pontoon_relays pontoon_runtime pontoon_tables)
