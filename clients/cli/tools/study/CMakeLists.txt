pontoon_library(pontoon_study
  SOURCES charts.cc claims.cc compare.cc flood.cc knowledge.cc measure.cc report.cc
          route_quality.cc schemes.cc tables.cc
          kokash.cc moraru.cc nguyen.cc vinayagam.cc
  USES pontoon_backbone pontoon_generate pontoon_relays absl::str_format)
