// Gathers values that are read at the time of a scrape.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "prometheus/metric_family.h"

namespace pontoon::server {

class Families {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  // A name that ends in "_total" is a counter's, and any other a gauge's.
  template <typename Number>
  void Set(const std::string& name, const char* help, Labels labels,
           Number value) {
    const auto type = name.ends_with("_total") ? prometheus::MetricType::Counter
                                               : prometheus::MetricType::Gauge;
    prometheus::ClientMetric& metric =
        families_.try_emplace(name, name, help, type)
            .first->second.metric.emplace_back();
    metric.label = std::move(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  std::vector<prometheus::MetricFamily> Take() {
    std::vector<prometheus::MetricFamily> all;
    all.reserve(families_.size());
    for (auto& [name, family] : families_) all.push_back(std::move(family));
    return all;
  }

 private:
  std::map<std::string, prometheus::MetricFamily> families_;
};

}  // namespace pontoon::server
