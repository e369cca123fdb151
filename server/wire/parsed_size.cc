#include "server/wire/parsed_size.h"

#include <cstdint>

#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/wire_format_lite.h"

namespace pontoon::server {

// None of our messages contains itself, so the depth is bounded.
size_t ParsedSize(std::string_view bytes,
                  const google::protobuf::Descriptor& type) {
  using Field = google::protobuf::FieldDescriptor;
  using Wire = google::protobuf::internal::WireFormatLite;
  constexpr size_t kMessageBytes = 128;
  constexpr size_t kStringBytes = 48;
  // For each byte of packed numbers, or of fields that we do not know.
  constexpr size_t kWorstGrowth = 64;

  size_t total = kMessageBytes;
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(bytes.size()));
  for (size_t start = 0; start < bytes.size(); start = in.CurrentPosition()) {
    const uint32_t tag = in.ReadTag();
    const Field* field = type.FindFieldByNumber(Wire::GetTagFieldNumber(tag));
    if (Wire::GetTagWireType(tag) != Wire::WIRETYPE_LENGTH_DELIMITED) {
      if (!Wire::SkipField(&in, tag))
        return total + kWorstGrowth * (bytes.size() - start);
      const bool in_place =
          field != nullptr && !field->is_repeated() &&
          Wire::GetTagWireType(tag) ==
              Wire::WireTypeForFieldType(
                  static_cast<Wire::FieldType>(field->type()));
      if (!in_place) total += kWorstGrowth * (in.CurrentPosition() - start);
      continue;
    }
    uint32_t length = 0;
    if (!in.ReadVarint32(&length)) break;
    const std::string_view part = bytes.substr(in.CurrentPosition(), length);
    if (field != nullptr && field->type() == Field::TYPE_MESSAGE) {
      total += ParsedSize(part, *field->message_type());
    } else {
      total +=
          kStringBytes +
          part.size() *
              (field != nullptr && field->is_packable() ? kWorstGrowth : 1);
    }
    in.Skip(static_cast<int>(part.size()));
  }
  return total;
}

}  // namespace pontoon::server
