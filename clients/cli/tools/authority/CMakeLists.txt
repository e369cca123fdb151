pontoon_library(pontoon_authority
  SOURCES authority.cc request.cc signing.cc
  USES pontoon_access pontoon_durable)
