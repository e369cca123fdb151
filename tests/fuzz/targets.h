// What is fuzzed. Each takes any bytes, and aborts if the code under test
// breaks a promise. It returns whether the input was accepted, which tells a
// seed that has gone stale.
#pragma once

#include <string>
#include <string_view>

#include "core/base/random.h"

namespace pontoon::fuzz {

bool MeshFile(std::string_view bytes);
bool AgentConfig(std::string_view bytes);
// Or a check, which comes by the same socket.
bool Hello(std::string_view bytes);
bool KeyFile(std::string_view bytes);
bool Record(std::string_view bytes);
// Several, to running agents.
bool Packets(std::string_view bytes);

// These two take a script (script.h). Blind changes would seldom leave its
// messages readable, so each has a mutator of its own.
bool AgentStream(std::string_view script);
std::string MutateAgentStream(std::string_view script, Random& random);
bool Image(std::string_view script);
std::string MutateImage(std::string_view script, Random& random);

}  // namespace pontoon::fuzz
