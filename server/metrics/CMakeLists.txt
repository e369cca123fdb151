find_package(prometheus-cpp CONFIG REQUIRED)

pontoon_library(pontoon_metrics
  SOURCES event_log.cc exporter.cc process_metrics.cc service_metrics.cc graph_stats.cc graph_stats_collector.cc
  USES pontoon_engine pontoon_exposition pontoon_log absl::hash)
