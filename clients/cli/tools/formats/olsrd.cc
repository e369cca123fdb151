#include "clients/cli/tools/formats/olsrd.h"

#include <bit>
#include <cmath>
#include <string>

#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// From "24" or "255.255.255.0".
std::optional<int> PrefixLength(absl::string_view mask) {
  if (const auto bits = ParseWhole(mask, 128); bits.ok()) return *bits;
  const absl::StatusOr<Prefix> bits = Prefix::ParseAddress(std::string(mask));
  if (!bits.ok()) return std::nullopt;
  int length = 0;
  for (const uint8_t byte : bits->bytes) length += std::popcount(byte);
  if (bits->Truncated(length).bytes != bits->bytes) return std::nullopt;
  return length;
}

}  // namespace

absl::Status NoTopology() {
  return Invalid("the olsrd output has no topology table; ask the plugin for ",
                 "/topology/hna or /all");
}

absl::StatusOr<double> ParseEtx(absl::string_view text) {
  return IsInfinite(text) ? INFINITY : ParseNumber(text);
}

std::optional<double> Qualities::Etx() const {
  if (!lq || !nlq) return std::nullopt;
  return *lq * *nlq > 0 ? 1 / (*lq * *nlq) : INFINITY;
}

absl::Status AddEdge(const LinkFigures& figures, std::optional<double> etx,
                     const Qualities& qualities, MeshBuilder& builder) {
  LinkValues out{.cost = etx, .loss = LossOfEtx(etx.value_or(1))};
  LinkValues back = out;
  if (etx && IsDeadEtx(*etx)) {
    MarkDown(out);
    MarkDown(back);
  } else if (qualities.known()) {
    out.loss = LossOfQuality(*qualities.nlq);
    back.loss = LossOfQuality(*qualities.lq);
  }
  return builder.AddLink(figures.Over(out, back));
}

absl::StatusOr<Prefix> ParseNetwork(absl::string_view address,
                                    absl::string_view mask, NoteList& notes) {
  const auto host = Prefix::ParseAddress(std::string(Trim(address)));
  if (!host.ok()) return Within("destination", host.status());
  const int length = PrefixLength(Trim(mask)).value_or(-1);
  if (length < 0 || length > host->length) {
    return Invalid("destination ", Show(address),
                   " needs a prefix length from 0 to ", host->length, ", not ",
                   Show(mask));
  }
  const Prefix prefix = host->Truncated(length);
  if (prefix.bytes != host->bytes)
    notes.Name("networks whose host bits were cleared", address);
  return prefix;
}

absl::Status AddHna(absl::string_view destination, absl::string_view mask,
                    absl::string_view gateway, MeshBuilder& builder) {
  ASSIGN_OR_RETURN(const Prefix prefix,
                   ParseNetwork(destination, mask, builder.notes()));
  return builder.AddPrefix(std::string(gateway), prefix);
}

}  // namespace pontoon::formats
