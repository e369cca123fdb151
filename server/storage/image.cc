#include "server/storage/image.h"

#include <zlib.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/base/status.h"
#include "pontoon/storage/v1/storage.pb.h"
#include "server/storage/rows.h"
#include "server/wire/parsed_size.h"

namespace pontoon::server {
namespace {

constexpr uint32_t kImageFormat = 1;
constexpr size_t kTrailerBytes = 8;

// Protocol Buffers would take many a damaged or shortened message for whole.
std::string Trailer(std::string_view body) {
  return absl::StrFormat(
      "%08x",
      crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

}  // namespace

std::string EncodeImage(const RowChanges& changes, uint64_t revision) {
  storage::v1::Image image;
  image.set_format(kImageFormat);
  image.set_revision(revision);
  for (const auto& [key, value] : changes.rows) {
    storage::v1::Row& row = *image.add_rows();
    row.set_key(key);
    if (value) row.set_value(*value);
  }
  std::string bytes = image.SerializeAsString();
  bytes += Trailer(bytes);
  return bytes;
}

absl::StatusOr<uint64_t> ApplyImage(const std::string& image, Rows& rows) {
  const std::string_view body(
      image.data(), image.size() - std::min(image.size(), kTrailerBytes));
  storage::v1::Image parsed;
  if (image.substr(body.size()) != Trailer(body) ||
      !parsed.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    return Invalid("the image is damaged or cut short");
  }
  if (parsed.format() != kImageFormat) {
    return Invalid("the image has format ", parsed.format(),
                   ", and this release of Pontoon reads only ", kImageFormat);
  }
  for (storage::v1::Row& row : *parsed.mutable_rows()) {
    if (row.has_value()) {
      rows[row.key()] = std::move(*row.mutable_value());
    } else {
      rows.erase(row.key());
    }
  }
  return parsed.revision();
}

absl::StatusOr<DecodedImage> DecodeImage(
    const std::string& image,
    const std::function<absl::Status(size_t)>& afford) {
  if (afford)
    RETURN_IF_ERROR(
        afford(ParsedSize(image, *storage::v1::Image::descriptor())));
  Rows rows;
  ASSIGN_OR_RETURN(const uint64_t revision, ApplyImage(image, rows));
  // Rows are parsed one at a time, and what is kept of them is half the size.
  size_t all = 0;
  size_t largest = 0;
  for (const auto& [key, value] : rows) {
    const size_t parsed_size = ParsedSize(value, TypeOfRow(key));
    all += parsed_size;
    largest = std::max(largest, parsed_size);
  }
  if (afford) RETURN_IF_ERROR(afford(all / 2 + largest));
  ASSIGN_OR_RETURN(Contents contents, FromRows(rows));
  return DecodedImage{revision, std::move(contents)};
}

}  // namespace pontoon::server
