pontoon_library(pontoon_wire
  SOURCES agent_stream_handler.cc agents.cc flows.cc parsed_size.cc records.cc routes.cc
  USES pontoon_engine pontoon_messages)
