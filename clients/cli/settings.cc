#include "clients/cli/settings.h"

#include <cstdlib>

#include "core/quantities/quantities.h"

namespace pontoon::cli {
namespace {

void TakeVariable(const char* name, std::string& setting) {
  const char* value = std::getenv(name);
  if (value != nullptr && *value != '\0') setting = value;
}

absl::StatusOr<std::string> ParseMeshName(const std::string& word) {
  return ParseText(word.empty() ? Settings().mesh : word);
}

absl::StatusOr<std::chrono::microseconds> ParseTimeout(
    const std::string& word) {
  ASSIGN_OR_RETURN(const auto timeout, ParseDuration(word));
  if (timeout < std::chrono::milliseconds(1)) return Invalid("is under 1ms");
  return timeout;
}

}  // namespace

Settings Settings::FromEnvironment() {
  Settings settings;
  TakeVariable("PONTOON_SERVER", settings.server);
  TakeVariable("PONTOON_MESH", settings.mesh);
  TakeVariable("PONTOON_TLS", settings.tls);
  return settings;
}

void Settings::Declare(Syntax& syntax) {
  syntax.Option("--server HOST:PORT",
                "Where pontoond listens; several, with commas, for a cluster "
                "[$PONTOON_SERVER, or 127.0.0.1:7460]",
                Into(server));
  syntax.Option(
      "--mesh NAME", "The mesh to use [$PONTOON_MESH, or default]",
      [this](const std::string& word) {
        named_meshes.push_back(word);
        return Into(mesh, ParseMeshName)(word);
      },
      Occurs::kAnyNumber);
  syntax.Option(
      "--tls DIR",
      "Connect with the ca.crt, tls.crt and tls.key here [$PONTOON_TLS]",
      [this](const std::string& word) {
        tls = word;
        return absl::OkStatus();
      });
  syntax.Option(
      "--file FILE",
      "Answer from this file or URL, with no server; - is standard input",
      Into(file, ParsePath));
  syntax.Flag("--json", "Print JSON, for scripts", json);
  syntax.Flag("--labels", "Show bridges' labels beside their ids", labels);
  syntax.Option("--timeout TIME", "How long one call may take [60s]",
                Into(timeout, ParseTimeout));
  syntax.Option("--encoding NAME",
                "A file's legacy code page, such as windows-1250",
                Into(reading.encoding));
  syntax.Option(
      "--decimal-mark MARK",
      "A CSV file's decimal mark, . or , where it is ambiguous",
      Into(reading.decimal_mark, Choices<char>{{{".", '.'}, {",", ','}}}));
  syntax.Option(
      "--column FIELD=NAME",
      "Take source, target, network, status, bandwidth, delay, cost, loss or "
      "etx from this column, key or property of a file; may repeat",
      [this](const std::string& word) -> absl::Status {
        ASSIGN_OR_RETURN(reading.columns.emplace_back(),
                         formats::ParseColumn(word));
        return absl::OkStatus();
      },
      Occurs::kAnyNumber);
  syntax.Option("--graph NAME",
                "Which of a file's graphs: a number from 1, a name or a metric",
                Into(reading.graph));
  syntax.Flag("--skip-bad", "Skip a file's bad records, and list them",
              reading.skip_bad);
}

}  // namespace pontoon::cli
