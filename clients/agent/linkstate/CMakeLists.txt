pontoon_library(pontoon_agent_linkstate
  SOURCES database.cc decision.cc drain_order.cc flooder.cc flooding_relays.cc messages.cc
          originator.cc record.cc send_queue.cc
  USES pontoon_agent_sensing pontoon_damping pontoon_tables)
