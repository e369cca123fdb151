// What the named values of one link come to.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/link_fields.h"
#include "clients/cli/tools/formats/listings.h"
#include "clients/cli/tools/formats/notes.h"

namespace pontoon::formats {

// The ETX at which olsrd gives a link up.
inline constexpr double kBrokenEtx = 4096;

struct LinkFigures {
  LinkId id;
  LinkOverrides overrides;
  // Gives the cost and the loss, where nothing else does.
  std::optional<double> etx;
  bool down = false;
  // Set where --column takes the cost from elsewhere than the format does.
  bool replaces_cost = false;

  // The link, given what the format's own members say of each direction.
  Listing Over(LinkValues out = {}, LinkValues back = {}) const;
};

// Whether `text` is one of the ways to write an infinite cost.
bool IsInfinite(absl::string_view text);

// Whether `text` is a bandwidth or delay that neither it nor the field gives a
// unit.
bool LacksUnit(const LinkField& field, absl::string_view text);
// Tells how to give one.
std::string UnitAdvice(const LinkField& field);

// Sets the field's figure, unless `text` is blank. A missing unit is taken to
// be bit/s or ms, with a note. It is an error if `figures` has another value.
absl::Status ReadField(const LinkField& field, absl::string_view text,
                       LinkFigures& figures, NoteList& notes);

// How a link that a file says is down is kept. Daemons give such links a huge
// cost, which is dropped if no link may have it.
void MarkDown(LinkValues& values);
// Old olsrd prints 0 where the ETX would be infinite.
inline bool IsDeadEtx(double etx) { return etx == 0 || etx >= kBrokenEtx; }

// The loss of a direction that delivers this share of its packets. It is never
// all, since each format has its own way to say that a link is down.
double LossOfQuality(double quality);
// The loss of each direction, where only their ETX together is known.
double LossOfEtx(double etx);

}  // namespace pontoon::formats
