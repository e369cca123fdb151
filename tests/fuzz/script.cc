#include "tests/fuzz/script.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "google/protobuf/text_format.h"

namespace pontoon::fuzz {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::TextFormat;

// Those that the seeds use, and the edges of what is allowed.
std::string SomeText(Random& random) {
  static const std::vector<std::string> kNames = {
      "", "a", "b", "c", "d", "e", "wifi", "cable", "video"};
  static const std::vector<std::string> kOthers = {"10.1.0.0/16",
                                                   "10.1.0.1/16",
                                                   "0.0.0.0/0",
                                                   "10.1.0.1",
                                                   "fd00::/8",
                                                   "::/0",
                                                   "fe80::1",
                                                   "default",
                                                   "a\n\x1b",
                                                   std::string(1, '\0'),
                                                   std::string(255, 'x'),
                                                   std::string(256, 'x'),
                                                   std::string(511, 'x') + "é"};
  return random.Pick(random.Chance(0.75) ? kNames : kOthers);
}

uint64_t SomeWhole(Random& random) {
  if (random.Chance(0.5)) return random.Below(9);
  const uint64_t power = uint64_t{1} << random.Below(64);
  return random.Pick<uint64_t>({power, power - 1, 9'000'000, UINT64_MAX});
}

double SomeReal(Random& random) {
  using Limits = std::numeric_limits<double>;
  return random.Pick<double>({0, -0.0, 1e-4, 0.5, 1 - 1e-16, 1, 2, 1e9, 1e300,
                              -1, Limits::denorm_min(), Limits::infinity(),
                              Limits::quiet_NaN()});
}

// In the text format.
std::string SomeValue(const FieldDescriptor& field, Random& random) {
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return "\"" + absl::CEscape(SomeText(random)) + "\"";
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return absl::StrFormat("%.17g", SomeReal(random));
    case FieldDescriptor::CPPTYPE_UINT64:
      return absl::StrCat(SomeWhole(random));
    case FieldDescriptor::CPPTYPE_UINT32:
      return absl::StrCat(static_cast<uint32_t>(SomeWhole(random)));
    case FieldDescriptor::CPPTYPE_BOOL:
      return random.Chance(0.5) ? "true" : "false";
    default:
      return absl::StrCat(random.Below(9));
  }
}

void MutateMessage(Message& message, Random& random) {
  const auto& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  if (random.Chance(0.6)) reflection.ListFields(message, &fields);
  if (fields.empty()) {
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
      fields.push_back(message.GetDescriptor()->field(i));
    }
  }
  if (fields.empty()) return;
  const FieldDescriptor* field = random.Pick(fields);
  if (random.Chance(0.1)) {
    reflection.ClearField(&message, field);
  } else if (field->message_type() == nullptr) {
    TextFormat::ParseFieldValueFromString(SomeValue(*field, random), field,
                                          &message);
  } else if (!field->is_repeated()) {
    MutateMessage(*reflection.MutableMessage(&message, field), random);
  } else if (const int size = reflection.FieldSize(message, field); size == 0) {
    MutateMessage(*reflection.AddMessage(&message, field), random);
  } else {
    Message& item = *reflection.MutableRepeatedMessage(
        &message, field, static_cast<int>(random.Below(size)));
    if (random.Chance(0.25))
      reflection.AddMessage(&message, field)->CopyFrom(item);
    MutateMessage(item, random);
  }
}

}  // namespace

bool SurvivesTheWire(const Message& message) {
  const google::protobuf::LogSilencer quiet;
  return std::unique_ptr<Message>(message.New())
      ->ParseFromString(message.SerializeAsString());
}

std::vector<Line> ReadScript(std::string_view script, TypeOfLine type_of) {
  const google::protobuf::LogSilencer quiet;
  std::vector<Line> lines;
  for (const absl::string_view line :
       absl::StrSplit(std::string(script), '\n')) {
    auto [word, text] = std::pair<std::string, std::string>(
        absl::StrSplit(line, absl::MaxSplits(' ', 1)));
    if (word.empty() || word[0] == '#') continue;
    std::unique_ptr<Message> message(
        google::protobuf::MessageFactory::generated_factory()
            ->GetPrototype(&type_of(word))
            ->New());
    if (TextFormat::ParseFromString(text, message.get()) &&
        SurvivesTheWire(*message)) {
      lines.push_back({std::move(word), std::move(message)});
    }
  }
  return lines;
}

std::string MutateScript(std::string_view script, TypeOfLine type_of,
                         Random& random) {
  std::vector<std::string> lines =
      absl::StrSplit(std::string(script), '\n', absl::SkipEmpty());
  if (lines.empty()) return std::string(script);
  const auto somewhere = [&] {
    return lines.begin() + static_cast<ptrdiff_t>(random.Below(lines.size()));
  };
  const auto chosen = somewhere();
  if (random.Chance(0.05)) {
    lines.erase(chosen);
  } else if (random.Chance(0.1)) {
    std::iter_swap(chosen, somewhere());
  } else if (random.Chance(0.15)) {
    lines.insert(somewhere(), std::string(*chosen));
  } else {
    for (const Line& line : ReadScript(*chosen, type_of)) {
      MutateMessage(*line.message, random);
      *chosen = line.word + " " + line.message->ShortDebugString();
    }
  }
  return absl::StrJoin(lines, "\n");
}

}  // namespace pontoon::fuzz
