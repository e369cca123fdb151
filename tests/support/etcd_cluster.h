// Real etcd members, on a loopback address that is this process's own.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/support/process.h"

namespace pontoon::test {

class EtcdCluster {
 public:
  static std::string Host();

  // It is ready when this returns. With `tls`, clients need a certificate.
  explicit EtcdCluster(size_t size, std::vector<std::string> flags = {},
                       std::string tls = "");

  std::string urls() const;
  size_t Leader() const;
  // Of etcdctl, which must succeed.
  std::string Control(const std::vector<std::string>& arguments) const;

  void Start(size_t member);
  void Kill(size_t member) { members_[member] = nullptr; }
  void Signal(size_t member, int signal) { members_[member]->Signal(signal); }

 private:
  std::string ClientUrl(size_t member) const;
  Finished Ask(const std::string& urls,
               const std::vector<std::string>& arguments) const;

  const std::vector<std::string> flags_;
  const std::string tls_;
  ScratchDir dir_;
  std::vector<std::unique_ptr<Process>> members_;
};

}  // namespace pontoon::test
