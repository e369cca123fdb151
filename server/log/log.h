// The service's log: one line an event, on standard error. Whatever a message
// or field holds, it can neither break the line nor steer a terminal.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace pontoon::server {

enum class LogFormat { kText, kJson };
enum class Severity { kInfo, kWarning, kError };
using LogFields = std::vector<std::pair<const char*, std::string>>;

// Nothing is logged before this, so a program that embeds the service is quiet.
// Call it before any thread starts.
void StartLog(LogFormat format);
// Waits for the lines so far to be written. False if they are stuck.
bool FlushLog();

// Never blocks: if the log's reader stalls for long, the oldest lines are lost,
// and a line says how many.
void Log(Severity severity, const std::string& message,
         const LogFields& fields = {});

}  // namespace pontoon::server
