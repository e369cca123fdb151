#pragma once

#include "clients/cli/syntax.h"
#include "pontoon/v1/relay.pb.h"

namespace pontoon::cli {

inline Choices<v1::RelayAlgorithm> RelayAlgorithms() {
  return {{
      {"mpr", v1::RELAY_ALGORITHM_MPR},
      {"qos-mpr-bandwidth", v1::RELAY_ALGORITHM_QOS_MPR_BANDWIDTH},
      {"qos-mpr-delay", v1::RELAY_ALGORITHM_QOS_MPR_DELAY},
      {"qans-bandwidth", v1::RELAY_ALGORITHM_QANS_BANDWIDTH},
      {"qans-delay", v1::RELAY_ALGORITHM_QANS_DELAY},
      {"mprq", v1::RELAY_ALGORITHM_MPRQ},
      {"mprq-pareto", v1::RELAY_ALGORITHM_MPRQ_PARETO},
  }};
}

}  // namespace pontoon::cli
