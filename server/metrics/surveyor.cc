#include "server/metrics/surveyor.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <utility>

namespace pontoon::server {
namespace {

using std::chrono::steady_clock;

constexpr std::chrono::milliseconds kScrapePatience(100);
// After a survey that takes more processor time than this, a mesh rests for a
// multiple of that time.
constexpr std::chrono::milliseconds kLongestFreeSurvey(50);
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

Surveyor::Surveyor()
    : thread_([this](const std::stop_token& stop) { Work(stop); }) {}

std::map<std::string, Survey> Surveyor::Refresh(
    const std::vector<std::shared_ptr<Site>>& sites) {
  std::unique_lock lock(mutex_);
  auto known = std::exchange(subjects_, {});
  std::vector<std::shared_ptr<Subject>> awaited;
  for (const auto& site : sites) {
    std::shared_ptr<Subject>& subject = known[site->mesh->name()];
    if (subject == nullptr) subject = std::make_shared<Subject>();
    subjects_[site->mesh->name()] = subject;
    if (QueueIfDue(*site, subject)) awaited.push_back(subject);
  }
  changed_.notify_all();
  changed_.wait_for(lock, kScrapePatience, [&] {
    return std::ranges::none_of(awaited, &Subject::queued);
  });
  std::map<std::string, Survey> surveys;
  for (const auto& [name, subject] : subjects_) {
    if (subject->survey) surveys[name] = *subject->survey;
  }
  return surveys;
}

bool Surveyor::QueueIfDue(const Site& site,
                          const std::shared_ptr<Subject>& subject) {
  if (subject->queued || steady_clock::now() < subject->rests_until)
    return false;
  const RevisionPtr revision = site.mesh->latest();
  DispatchFigures figures = site.dispatcher->figures();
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

void Surveyor::Work(const std::stop_token& stop) {
  // On Linux this affects the one thread.
  setpriority(PRIO_PROCESS, gettid(), kNiceness);
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !jobs_.empty(); }) &&
         !stop.stop_requested()) {
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    const Duration start = ThreadTime();
    Survey survey = TakeSurvey(std::exchange(job.graph, {}), job.figures, stop);
    const Duration cost = ThreadTime() - start;
    lock.lock();
    job.subject->survey = std::move(survey);
    job.subject->queued = false;
    if (cost > kLongestFreeSurvey) {
      job.subject->rests_until =
          steady_clock::now() +
          std::min<Duration>(kRestFactor * cost, kLongestRest);
    }
    changed_.notify_all();
  }
}

}  // namespace pontoon::server
