// A fuzzer's input as text that people can read, so that a finding explains
// itself. Each line is a word, a space, and a message in the text format of
// Protocol Buffers. The word decides the message's type.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/random.h"
#include "google/protobuf/message.h"

namespace pontoon::fuzz {

struct Line {
  std::string word;
  std::unique_ptr<google::protobuf::Message> message;
};

using TypeOfLine =
    const google::protobuf::Descriptor& (*)(const std::string& word);

// Leaves out comments, and lines whose message could not have come off the
// wire.
std::vector<Line> ReadScript(std::string_view script, TypeOfLine type_of);

// Copies, moves or drops a line, or changes one field.
std::string MutateScript(std::string_view script, TypeOfLine type_of,
                         Random& random);

// Whether a receiver could parse it, which takes every string to be UTF-8.
bool SurvivesTheWire(const google::protobuf::Message& message);

}  // namespace pontoon::fuzz
