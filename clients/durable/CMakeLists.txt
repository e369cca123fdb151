pontoon_library(pontoon_durable SOURCES draft_file.cc USES pontoon_base)
