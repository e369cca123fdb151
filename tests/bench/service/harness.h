// Servers to measure, and clients that do as little as they can.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "core/topology/records.h"
#include "grpcpp/channel.h"
#include "grpcpp/completion_queue.h"
#include "tests/support/process.h"

namespace pontoon::bench {

// Each has a connection of its own.
std::shared_ptr<grpc::Channel> Connect(const std::string& address);

class BareServer : public test::Process {
 public:
  BareServer();
  const std::string& address() const { return address_; }

 private:
  std::string address_;
};

size_t MostOpenFiles();

void Import(const std::string& address, const Records& records,
            const std::string& mesh = "");
double PeakMegabytes(const test::Process& process);
double CpuSecondsOf(const test::Process& process);
// Returns the WallSeconds at which it was last seen to work.
double AwaitIdle(const test::Process& process);

// Times calls that do nothing. The machine's pace drifts, so they are taken in
// turn with whatever they are compared with.
class EmptyCalls {
 public:
  void Take(int count);
  double MedianSeconds() const;

 private:
  BareServer server_;
  std::shared_ptr<grpc::Channel> channel_ = Connect(server_.address());
  std::vector<double> times_;
};

// One thread that runs the completions of any number of streams. Each tag is a
// Completion.
class Poller {
 public:
  using Completion = std::function<void(bool ok)>;

  // Every call on the queue must have ended first.
  ~Poller() { queue_.Shutdown(); }
  grpc::CompletionQueue* queue() { return &queue_; }

 private:
  void Run();

  grpc::CompletionQueue queue_;
  std::jthread thread_{[this] { Run(); }};
};

}  // namespace pontoon::bench
