#include "server/metrics/graph_stats_collector.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <utility>

namespace pontoon::server {
namespace {

using std::chrono::steady_clock;

constexpr std::chrono::milliseconds kLongestScrapeWait(100);
// After a walk that takes more processor time than this, a mesh rests for a
// multiple of that time.
constexpr std::chrono::milliseconds kLongestFreeWalk(50);
constexpr int kRestFactor = 20;
constexpr std::chrono::minutes kLongestRest(1);
constexpr int kNiceness = 10;

Duration ThreadTime() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return std::chrono::seconds(used.tv_sec) +
         std::chrono::nanoseconds(used.tv_nsec);
}

}  // namespace

GraphStatsCollector::GraphStatsCollector()
    : thread_([this](const std::stop_token& stop) { Work(stop); }) {}

std::map<std::string, GraphStats> GraphStatsCollector::Refresh(
    const std::vector<std::shared_ptr<MeshActors>>& meshes) {
  MutexLock lock(mutex_);
  auto known = std::exchange(subjects_, {});
  std::vector<std::shared_ptr<Subject>> awaited;
  for (const auto& actors : meshes) {
    std::shared_ptr<Subject>& subject = known[actors->mesh->name()];
    if (subject == nullptr) subject = std::make_shared<Subject>();
    subjects_[actors->mesh->name()] = subject;
    if (QueueIfDue(*actors, subject)) awaited.push_back(subject);
  }
  changed_.notify_all();
  changed_.wait_for(lock, kLongestScrapeWait, [&] {
    return std::ranges::none_of(awaited, &Subject::queued);
  });
  std::map<std::string, GraphStats> all_stats;
  for (const auto& [name, subject] : subjects_) {
    if (subject->stats) all_stats[name] = *subject->stats;
  }
  return all_stats;
}

bool GraphStatsCollector::QueueIfDue(const MeshActors& actors,
                                     const std::shared_ptr<Subject>& subject) {
  if (subject->queued || steady_clock::now() < subject->rests_until)
    return false;
  const RevisionPtr revision = actors.mesh->latest();
  DispatchStats figures = actors.dispatcher->stats();
  if (subject->revision == revision->number &&
      subject->algorithms == figures.relay_algorithms) {
    return false;
  }
  subject->revision = revision->number;
  subject->algorithms = figures.relay_algorithms;
  subject->queued = true;
  jobs_.push_back({subject, revision->topology.graph(), std::move(figures)});
  return true;
}

void GraphStatsCollector::Work(const std::stop_token& stop) {
  // On Linux this affects the one thread.
  setpriority(PRIO_PROCESS, gettid(), kNiceness);
  MutexLock lock(mutex_);
  while (changed_.wait(lock, stop, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !jobs_.empty();
  }) && !stop.stop_requested()) {
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.Unlock();
    const Duration start = ThreadTime();
    GraphStats stats =
        ComputeGraphStats(std::exchange(job.graph, {}), job.figures, stop);
    const Duration cost = ThreadTime() - start;
    lock.Lock();
    job.subject->stats = std::move(stats);
    job.subject->queued = false;
    if (cost > kLongestFreeWalk) {
      job.subject->rests_until =
          steady_clock::now() +
          std::min<Duration>(kRestFactor * cost, kLongestRest);
    }
    changed_.notify_all();
  }
}

}  // namespace pontoon::server
