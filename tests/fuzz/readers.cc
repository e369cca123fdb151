// The targets that read one file or packet.
#include <algorithm>

#include "absl/strings/match.h"
#include "clients/agent/auth/keys.h"
#include "clients/agent/config/config.h"
#include "clients/agent/config/names.h"
#include "clients/agent/linkstate/record.h"
#include "clients/agent/sensing/check.h"
#include "clients/agent/sensing/hello.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/topology.h"
#include "core/topology/validate.h"
#include "tests/fuzz/targets.h"

namespace pontoon::fuzz {
namespace {

bool IsSafeToPrint(const std::string& line) {
  constexpr size_t kLongestLine = 2'000;
  return !line.empty() && line.size() <= kLongestLine &&
         Printable(line) == line;
}

bool Refusal(const absl::Status& status) {
  PONTOON_CHECK(absl::IsInvalidArgument(status) ||
                absl::IsResourceExhausted(status));
  PONTOON_CHECK(IsSafeToPrint(std::string(status.message())));
  return false;
}

// As a user would, who passes the flags that errors ask for.
absl::StatusOr<formats::MeshFile> ParseAsAdvised(std::string_view bytes) {
  formats::ReadOptions options;
  absl::StatusOr<formats::MeshFile> file = formats::ParseMesh(bytes);
  if (absl::StrContains(file.status().message(), "--encoding")) {
    options.encoding = "windows-1252";
    file = formats::ParseMesh(bytes, options);
  }
  if (absl::StrContains(file.status().message(), "--decimal-mark")) {
    options.decimal_mark = ',';
    file = formats::ParseMesh(bytes, options);
  }
  if (absl::StrContains(file.status().message(), "--column source=")) {
    for (const char* column : {"source=a", "target=b", "cost=c"})
      options.columns.push_back(*formats::ParseColumn(column));
    file = formats::ParseMesh(bytes, options);
  }
  if (absl::StrContains(file.status().message(), "--skip-bad")) {
    Refusal(file.status());
    options.skip_bad = true;
    file = formats::ParseMesh(bytes, options);
  }
  return file;
}

}  // namespace

bool MeshFile(std::string_view bytes) {
  const absl::StatusOr<formats::MeshFile> file = ParseAsAdvised(bytes);
  if (!file.ok()) return Refusal(file.status());
  PONTOON_CHECK(std::ranges::all_of(file->notes, IsSafeToPrint));
  PONTOON_CHECK(Topology::FromRecords(file->records).ok());
  const auto again = formats::ParseMesh(formats::WriteNetJson(file->records));
  PONTOON_CHECK(again.ok() && again->records == file->records);
  return true;
}

bool AgentConfig(std::string_view bytes) {
  const absl::StatusOr<agent::Config> config =
      agent::ParseConfig(std::string(bytes), "host");
  if (!config.ok()) return Refusal(config.status());
  // The service must take what the agent will say of itself.
  Bridge bridge{config->bridge, config->label, config->willingness};
  bridge.coordinates = config->coordinates;
  for (const agent::InterfaceConfig& each : config->interfaces) {
    bridge.interfaces.push_back({each.name,
                                 each.network,
                                 {},
                                 each.capacity_bps,
                                 each.share,
                                 each.cost});
  }
  for (const Prefix& prefix : config->prefixes)
    bridge.prefixes.push_back(prefix.ToString());
  PONTOON_CHECK(Validate(config->bridge, Report{.bridge = bridge}).ok());
  PONTOON_CHECK(ValidateName("mesh", config->mesh).ok());
  for (const bool alone : {false, true}) {
    const auto [interval, hold] = agent::HelloTimersOf(*config, alone);
    PONTOON_CHECK(interval > Micros(0) && hold > interval);
  }
  return true;
}

bool Hello(std::string_view bytes) {
  if (const auto check = agent::ParseCheck(bytes)) {
    PONTOON_CHECK(bytes.substr(4).starts_with(EncodeCheck(*check).substr(4)));
    return true;
  }
  const auto hello = agent::ParseHello(bytes);
  if (!hello) return false;
  PONTOON_CHECK(agent::IsId(hello->bridge));
  const std::string again = agent::EncodeHello(*hello);
  PONTOON_CHECK(agent::ParseHello(again) == hello);
  // Only unknown flags, in the fourth byte and in the multicast part,
  // and trailing bytes may be dropped.
  agent::Hello first_part = *hello;
  first_part.multicast.reset();
  PONTOON_CHECK(bytes.substr(4).starts_with(EncodeHello(first_part).substr(4)));
  return true;
}

bool KeyFile(std::string_view bytes) {
  const auto keys = agent::ParseKeys(bytes);
  if (!keys.ok()) return Refusal(keys.status());
  PONTOON_CHECK(!keys->empty() && keys->size() <= agent::kMostKeys);
  return true;
}

bool Record(std::string_view bytes) {
  const auto record = agent::ParseRecord(bytes);
  if (!record) return false;
  PONTOON_CHECK(agent::ParseRecord(EncodeRecord(*record)) == record);
  PONTOON_CHECK(Topology().ApplyReport(record->bridge, ToReport(*record)).ok());
  for (const Prefix& prefix : record->prefixes)
    PONTOON_CHECK(Prefix::Parse(prefix.ToString()).value() == prefix);
  return true;
}

}  // namespace pontoon::fuzz
