// The load of soak.py. It prints "running" and "checking" as each phase begins.
//
// Usage: soak_load HOST:PORT AGENTS SECONDS
#include <chrono>
#include <iostream>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/synchronization/mutex.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/status.h"
#include "tests/soak/agents.h"
#include "tests/soak/operator.h"
#include "tests/soak/watchers.h"

namespace pontoon::soak {
namespace {

using std::chrono::steady_clock;

constexpr int kStepsASecond = 10;
constexpr std::chrono::milliseconds kSoakStep(1'000 / kStepsASecond);
// Longer than the service's hold time, so that the agent's reports expire.
constexpr double kLongAbsenceS = 40;
// A flapping link can be held out for 80 s.
constexpr std::chrono::seconds kSettlingPatience(120);

absl::Status AwaitRightState(const Agents& agents,
                             const client::Client& client) {
  const auto give_up = steady_clock::now() + kSettlingPatience;
  while (true) {
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
    auto differences = agents.Differences(client);
    if (differences.ok() && differences->empty()) return absl::OkStatus();
    if (steady_clock::now() < give_up) continue;
    RETURN_IF_ERROR(differences.status());
    const size_t count = differences->size();
    differences->resize(std::min<size_t>(count, 10));
    return absl::InternalError(absl::StrCat(count, " differences:\n",
                                            absl::StrJoin(*differences, "\n")));
  }
}

absl::Status Run(const std::string& address, size_t nodes, int seconds) {
  const client::ClientOptions options{.address = address};
  ASSIGN_OR_RETURN(const auto client, client::Client::Create(options));
  Agents agents(options, generate::MakeRadioMesh({.nodes = nodes}).records);
  agents.StartAll();
  RETURN_IF_ERROR(AwaitRightState(agents, client));
  Watchers watchers(client, nodes);
  Operator writer(client, nodes);
  Random random(4);

  std::cout << "running\n";
  const auto start = steady_clock::now();
  for (int step = 1; step <= seconds * kStepsASecond; ++step) {
    std::this_thread::sleep_until(start + step * kSoakStep);
    const auto every = [step](int period_s) {
      return step % (period_s * kStepsASecond) == 0;
    };
    agents.Step(1.0 / kStepsASecond);
    if (every(1)) {
      agents.Restart(generate::NodeId(random.Below(nodes)),
                     every(10) ? kLongAbsenceS : random.Fraction());
      RETURN_IF_ERROR(writer.ReplaceFlow());
    }
    if (every(2)) watchers.Replace();
    if (every(3)) RETURN_IF_ERROR(writer.ReplaceBridge());
  }

  std::cout << "checking\n";
  agents.StartAll();
  ASSIGN_OR_RETURN(const size_t revisions, watchers.Resume());
  RETURN_IF_ERROR(AwaitRightState(agents, client));
  std::cout << agents.Summary() << "; the operator wrote " << writer.writes()
            << " times; a stalled watcher caught up in " << revisions
            << " revisions\n";
  return absl::OkStatus();
}

}  // namespace
}  // namespace pontoon::soak

int main(int argc, char** argv) {
  size_t agents = 0;
  int seconds = 0;
  if (argc != 4 || !absl::SimpleAtoi(argv[2], &agents) || agents < 2 ||
      !absl::SimpleAtoi(argv[3], &seconds)) {
    std::cerr << "usage: soak_load HOST:PORT AGENTS SECONDS\n";
    return 2;
  }
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  std::cout << std::unitbuf;
  const absl::Status status = pontoon::soak::Run(argv[1], agents, seconds);
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
