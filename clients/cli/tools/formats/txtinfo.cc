// What olsrd's txtinfo plugin prints.
#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/formats/decimal_mark.h"
#include "clients/cli/tools/formats/line_counter.h"
#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/olsrd.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// The name after "Table:", if the line starts a table.
std::optional<absl::string_view> TableName(absl::string_view line) {
  constexpr absl::string_view kHeading = "Table:";
  line = Trim(line);
  if (!absl::StartsWithIgnoreCase(line, kHeading)) return std::nullopt;
  return Trim(line.substr(kHeading.size()));
}

using Words = std::vector<std::string>;

// The columns of the topology table. More may follow.
enum TopologyColumn : size_t { kDestination, kLastHop, kLq, kNlq, kEtxColumn };

bool IsHeader(const Words& cells) {
  return std::ranges::any_of(
      std::initializer_list<absl::string_view>{"Dest.", "Destination",
                                               "Network", "IP"},
      [&](absl::string_view word) { return SameName(cells[0], word); });
}

// olsrd prints a cost with as many decimals as the qualities before it.
bool IsShortOfTopologyRow(const Words& cells) {
  if (cells.size() <= kEtxColumn) return true;
  const std::string& cost = cells[kEtxColumn];
  if (cells.size() > kEtxColumn + 1 || SameName(cost, "INFINITE")) return false;
  return !absl::ascii_isdigit(cost[0]) ||
         CountDecimals(cost) <
             std::min(CountDecimals(cells[kLq]), CountDecimals(cells[kNlq]));
}

// "10.1.0.0/16 gateway", or in old versions "10.1.0.0 255.255.0.0 gateway".
absl::Status ReadHnaRow(const Words& cells, MeshBuilder& builder) {
  const size_t slash = cells[0].find('/');
  if (slash != absl::string_view::npos && cells.size() >= 2) {
    return AddHna(cells[0].substr(0, slash), cells[0].substr(slash + 1),
                  cells[1], builder);
  }
  if (cells.size() == 3) return AddHna(cells[0], cells[1], cells[2], builder);
  return Invalid("an HNA row needs a Destination such as 10.1.0.0/16, and a ",
                 "Gateway");
}

class TxtInfoReader {
 public:
  explicit TxtInfoReader(MeshBuilder& builder)
      : builder_(builder),
        links_(builder,
               {.fields = {{names_[kDestination], Role::kTarget},
                           {names_[kLastHop], Role::kSource}},
                .reserved = {"LQ", "NLQ", "ILQ", "Cost", "ETX", "VTime"},
                .noun = "columns"}) {}

  absl::Status Read(absl::string_view text) {
    LineCounter lines(text);
    bool has_topology = false;
    for (const absl::string_view padded : absl::StrSplit(text, '\n')) {
      const absl::string_view line = Trim(padded);
      if (line.empty()) continue;
      const auto place = [&] { return lines.At(line.data() - text.data()); };
      const bool unterminated = padded.end() == text.end();
      if (const auto name = TableName(line)) {
        table_ = *name;
        has_topology |= SameName(table_, "Topology");
      } else {
        RETURN_IF_ERROR(builder_.EndRecord(ReadRow(line, unterminated), place));
      }
      // The daemon ends every line, but an editor or a shell may drop the last.
      if (unterminated) builder_.MarkUnterminated(Ending::kSuspect, place());
    }
    return has_topology ? links_.Finish() : NoTopology();
  }

 private:
  absl::Status ReadRow(absl::string_view line, bool unterminated) {
    const Words cells = absl::StrSplit(
        WithPlainSpaces(line), absl::ByAnyChar(" \t;"), absl::SkipEmpty());
    if (cells.empty() || table_.empty()) return absl::OkStatus();
    if (SameName(table_, "Topology")) {
      if (IsHeader(cells)) return ReadTopologyHeader(cells);
      if (unterminated && IsShortOfTopologyRow(cells))
        return Fatal("the file is cut short: it ends inside the row ",
                     Show(line));
      return ReadTopologyRow(cells);
    }
    const bool hna = SameName(table_, "HNA");
    if (!hna && !SameName(table_, "MID")) {
      builder_.notes().Name(kSkippedTables, table_);
      return absl::OkStatus();
    }
    if (IsHeader(cells)) return absl::OkStatus();
    return hna ? ReadHnaRow(cells, builder_)
               : builder_.AddAddresses(cells[0], cells);
  }

  // The ends' names hold spaces, as in "Dest. IP  Last hop IP  LQ  NLQ  Cost".
  absl::Status ReadTopologyHeader(const Words& words) {
    const auto lq = std::ranges::find_if(
        words, [](const std::string& word) { return SameName(word, "LQ"); });
    if (words.end() - lq >= 3) {
      names_.resize(kLq);
      names_.insert(names_.end(), lq, words.end());
    }
    return absl::OkStatus();
  }

  absl::Status ReadTopologyRow(const Words& cells) {
    if (cells.size() <= kEtxColumn) {
      return Invalid("a topology row needs Dest. IP, Last hop IP, LQ, NLQ and ",
                     "Cost, but this has ", cells.size(), " of them");
    }
    std::vector<Member> members;
    for (size_t i = 0; i < std::min(cells.size(), names_.size()); ++i) {
      // olsrd never groups digits, so a comma can only be a decimal mark.
      members.push_back(
          {names_[i],
           i < kLq ? cells[i] : absl::StrReplaceAll(cells[i], {{",", "."}})});
    }
    const auto quality = [&](TopologyColumn column) {
      const absl::StatusOr<double> number = ParseEtx(members[column].text);
      return number.ok() ? std::optional(*number) : std::nullopt;
    };
    const Qualities qualities{quality(kLq), quality(kNlq)};
    std::optional<double> etx = qualities.Etx();
    if (const std::string& text = members[kEtxColumn].text; !IsBlank(text)) {
      const absl::StatusOr<double> cost = ParseEtx(text);
      if (!cost.ok()) return Within("Cost", cost.status());
      etx = *cost;
    }
    ASSIGN_OR_RETURN(const LinkFigures figures,
                     links_.Read(members, etx.has_value()));
    return AddEdge(figures, etx, qualities, builder_);
  }

  MeshBuilder& builder_;
  Words names_ = {"Dest. IP", "Last hop IP", "LQ", "NLQ", "Cost"};
  LinkReader links_;
  absl::string_view table_;
};

}  // namespace

bool IsTxtInfo(absl::string_view text) {
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const absl::string_view name = TableName(line).value_or("");
    for (const char* known :
         {"Topology", "HNA", "Links", "Neighbors", "MID", "Routes"}) {
      if (SameName(name, known)) return true;
    }
  }
  return false;
}

absl::Status ReadTxtInfo(absl::string_view text, MeshBuilder& builder) {
  return TxtInfoReader(builder).Read(text);
}

}  // namespace pontoon::formats
