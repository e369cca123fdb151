#include <atomic>
#include <chrono>
#include <csignal>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/simulate/simulation.h"
#include "core/base/text.h"
#include "core/quantities/quantities.h"

namespace pontoon::cli {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using simulate::Simulation;

// Simulated time passes in equal steps, so that a seed gives the same history
// on a machine of any speed.
constexpr std::chrono::microseconds kStep = std::chrono::milliseconds(100);
constexpr std::chrono::seconds kProgressPeriod(1);
constexpr size_t kDefaultNodes = 50;

std::atomic<bool> interrupted = false;

// The first signal ends the run and leaves the check; a second ends the
// program.
void CatchInterruptions() {
  struct sigaction action = {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

// A parser of numbers from 0 to `most`.
struct Number {
  absl::StatusOr<double> operator()(const std::string& word) const {
    double value = 0;
    if (absl::SimpleAtod(word, &value) && value >= 0 && value <= most) {
      return value;
    }
    return Invalid(Quoted(word), " is not a number from 0 to ", most);
  }

  double most = 0;
};

absl::Status PrintProgress(const Session& session, Seconds time,
                           const simulate::Progress& now) {
  const simulate::LinkCounts& links = now.links;
  if (session.settings().json) {
    return PrintJson(
        Json::Object({{"event", "progress"},
                      {"time_s", time.count()},
                      {"agents", now.agents},
                      {"attached", now.attached},
                      {"working_links", links.working},
                      {"failures", links.failures},
                      {"recoveries", links.recoveries},
                      {"came_in_range", links.came_in_range},
                      {"went_out_of_range", links.went_out_of_range},
                      {"updates", now.updates},
                      {"route_changes", now.route_changes},
                      {"disconnections", now.disconnections}}));
  }
  const std::string moves =
      links.came_in_range + links.went_out_of_range == 0
          ? ""
          : absl::StrFormat(", %d came in range, %d left", links.came_in_range,
                            links.went_out_of_range);
  return Print(absl::StrFormat(
      "%6.1fs  %d/%d agents  %s (%d failed, %d recovered%s)  %s, %s\n",
      time.count(), now.attached, now.agents, Count(links.working, "link"),
      links.failures, links.recoveries, moves, Count(now.updates, "update"),
      Count(now.route_changes, "route change")));
}

absl::Status PrintVerdict(const Session& session, size_t agents,
                          const simulate::Verdict& verdict) {
  if (session.settings().json) {
    return PrintJson(
        Json::Object({{"event", "check"},
                      {"passed", verdict.passed()},
                      {"agents", agents},
                      {"agents_compared", verdict.agents_compared},
                      {"routes_compared", verdict.routes_compared},
                      {"difference_count", verdict.difference_count},
                      {"differences", Json::ArrayOf(verdict.differences)}}));
  }
  if (!verdict.passed()) {
    std::string text = absl::StrCat(
        "check failed: ", Count(verdict.difference_count, "difference"), "\n");
    for (const std::string& line : verdict.differences) {
      absl::StrAppend(&text, "  ", line, "\n");
    }
    return Print(text);
  }
  const std::string who =
      verdict.agents_compared == agents
          ? "every agent"
          : absl::StrCat("a sample of ", verdict.agents_compared);
  return Print(absl::StrCat("check passed: ", Count(agents, "agent"),
                            " in step, and ", who,
                            " holds what the service computes now (",
                            Count(verdict.routes_compared, "route"), ")\n"));
}

absl::Status AwaitAgents(const Session& session, const Simulation& simulation) {
  const Clock::time_point start = Clock::now();
  Clock::time_point next_line = start + kProgressPeriod;
  while (true) {
    RETURN_IF_ERROR(simulation.health());
    const simulate::Progress progress = simulation.progress();
    const bool done = progress.attached == progress.agents || interrupted;
    if (done || Clock::now() >= next_line) {
      RETURN_IF_ERROR(PrintProgress(session, {}, progress));
      next_line = Clock::now() + kProgressPeriod;
    }
    if (done) return absl::OkStatus();
    if (Clock::now() - start > session.settings().timeout) {
      return absl::DeadlineExceededError(
          absl::StrCat("only ", progress.attached, " of ",
                       Count(progress.agents, "agent"), " attached"));
    }
    std::this_thread::sleep_for(kStep);
  }
}

class SimulateCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    const WholeNumber size{.least = 1, .most = 200'000};
    syntax.Argument("FILE", "A mesh file, or - for standard input", Into(file_),
                    Occurs::kAtMostOnce);
    syntax.Option("--nodes N", "Generate a radio mesh of N moving nodes [50]",
                  Into(nodes_, size));
    syntax.Option("--degree N", "Their mean number of neighbours [12]",
                  Into(degree_, Number{1000}));
    syntax.Option("--speed N", "Their speed in m/s, in a 1 km square [5]",
                  Into(speed_mps_, Number{1000}));
    syntax.Option("--b3g N", "Generate N bridges on fully connected networks",
                  Into(b3g_bridges_, size));
    syntax.Option("--failures N", "Links that fail each second [2]",
                  Into(failures_.per_second, Number{100'000}));
    syntax.Option("--outage TIME", "How long a failure lasts on average [5s]",
                  Into(outage_, ParseDuration));
    syntax.Option("--duration TIME", "How long to run [until interrupted]",
                  Into(duration_, ParseDuration));
    syntax.Option("--seed N", "Fixes the mesh, the moves and the failures [1]",
                  Into(seed_, WholeNumber{}));
    syntax.Option("--sample N",
                  "Compare at most N agents at the end [all, on a small mesh]",
                  Into(check_.most_agents, WholeNumber{.least = 1}));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(simulate::World world, MakeWorld(session));
    client::ClientOptions options = session.client().options();
    // So that the agents can spread over several connections.
    options.channel = nullptr;
    ASSIGN_OR_RETURN(const auto simulation,
                     Simulation::Start(options, std::move(world)));
    CatchInterruptions();
    RETURN_IF_ERROR(AwaitAgents(session, *simulation));
    RETURN_IF_ERROR(LetTimePass(session, *simulation));

    check_.seed = seed_;
    check_.patience = std::chrono::ceil<std::chrono::milliseconds>(
        session.settings().timeout);
    ASSIGN_OR_RETURN(const auto verdict, simulation->Check(check_));
    RETURN_IF_ERROR(
        PrintVerdict(session, simulation->progress().agents, verdict));
    return verdict.passed() ? Exit::kOk : Exit::kFailure;
  }

 private:
  absl::StatusOr<simulate::World> MakeWorld(const Session& session) {
    const bool radio = nodes_ || degree_ || speed_mps_;
    if (file_.has_value() + radio + b3g_bridges_.has_value() > 1) {
      return UsageError(
          "simulate takes one mesh: FILE, or --b3g, or a radio mesh with "
          "--nodes, --degree and --speed");
    }
    if (outage_) failures_.mean_outage_s = Seconds(*outage_).count();
    // The mesh's own seed would tie the failures to the nodes' places.
    failures_.seed = seed_ + 1;
    if (file_) {
      ASSIGN_OR_RETURN(const formats::MeshFile file, session.Read(*file_));
      return simulate::World(file.records, file.offline_bridges, failures_);
    }
    if (b3g_bridges_) {
      return simulate::World(
          generate::MakeB3gMesh({.bridges = *b3g_bridges_, .seed = seed_}), {},
          failures_);
    }
    generate::RadioOptions mesh{.nodes = nodes_.value_or(kDefaultNodes),
                                .seed = seed_};
    if (degree_) mesh.mean_degree = *degree_;
    generate::MobilityOptions mobility;
    if (speed_mps_) mobility = {*speed_mps_, *speed_mps_};
    return simulate::World(generate::MakeRadioMesh(mesh), mobility, failures_);
  }

  absl::Status LetTimePass(const Session& session,
                           Simulation& simulation) const {
    const auto end = duration_.value_or(std::chrono::microseconds::max());
    const Clock::time_point start = Clock::now();
    for (std::chrono::microseconds time{}; time < end && !interrupted;) {
      const auto step = std::min(kStep, end - time);
      time += step;
      std::this_thread::sleep_until(start + time);
      simulation.Step(Seconds(step).count());
      RETURN_IF_ERROR(simulation.health());
      if ((time % kProgressPeriod).count() == 0 || time == end || interrupted) {
        RETURN_IF_ERROR(PrintProgress(session, time, simulation.progress()));
      }
    }
    return absl::OkStatus();
  }

  std::optional<std::string> file_;
  std::optional<size_t> nodes_;
  std::optional<double> degree_;
  std::optional<double> speed_mps_;
  std::optional<size_t> b3g_bridges_;
  std::optional<std::chrono::microseconds> outage_;
  std::optional<std::chrono::microseconds> duration_;
  uint64_t seed_ = 1;
  simulate::FailureOptions failures_;
  simulate::CheckOptions check_;
};

const Registration kSimulate(
    {.name = "simulate",
     .summary =
         "Run an agent for each bridge of a changing mesh, and check them",
     .examples = {"pontoon simulate mesh.json --duration 30s",
                  "pontoon --mesh trial simulate --nodes 200 --speed 10",
                  "pontoon simulate --b3g 50 --failures 10 --json"},
     .needs_server = true},
    New<SimulateCommand>);

}  // namespace
}  // namespace pontoon::cli
