// Gathers what is wrong with this machine's setup, and logs each fault once.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace pontoon::agent {

class Warnings {
 public:
  // Each is checked at its own pace.
  enum class Source {
    kInterfaces,
    kNeighbours,
    kPrefixes,
    kRules,
    kAddresses,
    kKeys,
    kRecord,
    kLans,
    kMulticastDevice
  };

  // Replaces what that source said before.
  void Set(Source source, std::vector<std::string> warnings);
  std::vector<std::string> All() const;

 private:
  std::map<Source, std::vector<std::string>> by_source_;
};

}  // namespace pontoon::agent
