#include "server/log/log.h"

#include <array>
#include <atomic>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"
#include "nlohmann/json.hpp"
#include "spdlog/async.h"
#include "spdlog/sinks/stdout_color_sinks.h"

namespace pontoon::server {
namespace {

constexpr size_t kQueuedLines = 8192;

struct Journal {
  LogFormat format;
  std::shared_ptr<spdlog::details::thread_pool> writer;
  std::shared_ptr<spdlog::logger> logger;
  std::atomic<size_t> lost_lines = 0;
};

// Never freed, since gRPC's threads may log while the process exits.
Journal* journal = nullptr;

std::string AsText(const std::string& message, const LogFields& fields) {
  std::string line = Printable(message);
  for (const auto& [name, value] : fields) {
    absl::StrAppend(
        &line, " ", name, "=\"",
        Printable(absl::StrReplaceAll(value, {{"\\", "\\\\"}, {"\"", "\\\""}})),
        "\"");
  }
  return line;
}

// The members of an object, without its braces.
std::string AsJson(const std::string& message, const LogFields& fields) {
  nlohmann::ordered_json object = {{"message", message}};
  for (const auto& [name, value] : fields) object[name] = value;
  const std::string text = object.dump(
      -1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace);
  return text.substr(1, text.size() - 2);
}

void Enqueue(Severity severity, const std::string& message,
             const LogFields& fields) {
  constexpr std::array kLevels = {spdlog::level::info, spdlog::level::warn,
                                  spdlog::level::err};
  journal->logger->log(kLevels[static_cast<size_t>(severity)],
                       journal->format == LogFormat::kJson
                           ? AsJson(message, fields)
                           : AsText(message, fields));
}

}  // namespace

void StartLog(LogFormat format) {
  const auto writer =
      std::make_shared<spdlog::details::thread_pool>(kQueuedLines, 1);
  journal = new Journal{
      format, writer,
      std::make_shared<spdlog::async_logger>(
          "pontoond", std::make_shared<spdlog::sinks::stderr_color_sink_mt>(),
          writer, spdlog::async_overflow_policy::overrun_oldest)};
  if (format == LogFormat::kJson) {
    journal->logger->set_pattern(
        R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
        spdlog::pattern_time_type::utc);
  }
}

bool FlushLog() {
  // This waits its turn behind the last line, so an empty queue means written.
  journal->logger->flush();
  for (int tries = 0; tries < 1000; ++tries) {
    if (journal->writer->queue_size() == 0) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

void Log(Severity severity, const std::string& message,
         const LogFields& fields) {
  if (journal == nullptr) return;
  Enqueue(severity, message, fields);
  const size_t lost = journal->writer->overrun_counter();
  if (lost > journal->lost_lines &&
      journal->writer->queue_size() < kQueuedLines / 2) {
    journal->lost_lines = lost;
    Enqueue(Severity::kWarning, "the log was not read in time",
            {{"lines_lost_so_far", std::to_string(lost)}});
  }
}

}  // namespace pontoon::server
