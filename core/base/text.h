// Users' text, made safe to show.
#pragma once

#include <string>
#include <string_view>

namespace pontoon {

struct Character {
  char32_t code = 0;
  // In bytes. 0 if the text starts with no character.
  size_t length = 0;
};
// By RFC 3629 section 4. `bytes` is not empty.
Character FirstCharacter(std::string_view bytes);

// `text` with control characters, direction marks and stray bytes written as
// escapes, so that it can neither steer a terminal nor forge a line of a log.
std::string Printable(std::string_view text);

// `text`, or its first whole characters within `most_bytes` and an ellipsis.
std::string Shortened(std::string_view text, size_t most_bytes);

// Printable, in double quotes, and cut short if it would swamp a message.
std::string Quoted(std::string_view text);

}  // namespace pontoon
