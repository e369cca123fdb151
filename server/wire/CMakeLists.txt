pontoon_library(pontoon_wire
  SOURCES agent_conversation.cc agents.cc flows.cc footprint.cc records.cc routes.cc
  USES pontoon_engine pontoon_messages)
