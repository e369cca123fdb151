// Real pontoond processes that form a cluster.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "tests/server/service.h"
#include "tests/support/process.h"

namespace pontoon::test {

class Instances {
 public:
  explicit Instances(std::vector<std::string> flags)
      : flags_(std::move(flags)) {}

  // Each has joined when this returns.
  void Add(size_t count = 1);
  Daemon& operator[](size_t i) { return daemons_[i]; }
  std::vector<std::string> addresses() const;

  // As one of them has it, once every mesh answers: by mesh, which one owns it.
  std::map<std::string, size_t> Owners(size_t asked = 0,
                                       const std::string& tls = "") const;
  static bool Ready(const Daemon& daemon) {
    return HttpGet(daemon.metrics_address(), "/readyz") == "ok\n";
  }

 private:
  const std::vector<std::string> flags_;
  std::deque<Daemon> daemons_;
};

}  // namespace pontoon::test
