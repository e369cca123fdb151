// Ids are compared byte for byte, but "Mill" beside "mill" is likely a slip.
#pragma once

#include <vector>

#include "clients/cli/tools/formats/notes.h"
#include "core/topology/records.h"

namespace pontoon::formats {

// The ids are valid UTF-8.
void NoteLookalikes(const std::vector<Bridge>& bridges, NoteList& notes);

}  // namespace pontoon::formats
