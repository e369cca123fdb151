pontoon_library(pontoon_durable SOURCES atomic_file.cc USES pontoon_base)
