pontoon_library(pontoon_quantities
  SOURCES decimal.cc quantities.cc spelling.cc
  USES pontoon_base absl::int128)
