// Writers that go on through any failure, and remember what was acknowledged.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "tests/server/service.h"

namespace pontoon::test {

// Each write adds two bridges. After each, the writer reads through the next
// address, and expects to find the latest write that anyone was told of.
class WriteLoad {
 public:
  // Each address gets a writer for each mesh.
  void Start(const std::vector<std::string>& addresses,
             const std::vector<std::string>& meshes);
  void Stop() { writers_.clear(); }
  // gRPC itself cancels a call that reaches it as it shuts down (grpc#41785).
  void ExpectShutdown() { shutdown_ = true; }

  // Waits until the mesh has acknowledged so many more writes, begun after
  // this.
  bool Advances(const std::string& mesh, size_t writes = 20) const;
  // Stops, and then expects that the meshes hold every acknowledged write, no
  // half of any other, and that each has had one history.
  void ExpectNothingLost(const Stubs& service);

 private:
  struct Acknowledged {
    std::string mesh;
    std::string name;
    uint64_t revision;
    // The number of the first write to begin after this one was acknowledged.
    uint64_t before;
    uint64_t number;
  };

  void WriteOnce(const Stubs& stubs, const std::string& mesh);
  void ReadOnce(const Stubs& stubs, const std::string& mesh);

  std::atomic<uint64_t> begun_ = 0;
  std::atomic<bool> shutdown_ = false;
  mutable std::mutex mutex_;
  std::vector<Acknowledged> acknowledged_;
  std::vector<std::jthread> writers_;
};

}  // namespace pontoon::test
