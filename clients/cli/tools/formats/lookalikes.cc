#include "clients/cli/tools/formats/lookalikes.h"

#include <utf8proc.h>

#include <cstdlib>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// In Unicode's form NFKC, and without the characters that print as nothing.
std::string Normalised(absl::string_view text, bool fold_case) {
  const int options = UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT |
                      UTF8PROC_IGNORE | (fold_case ? UTF8PROC_CASEFOLD : 0);
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
      &mapped, static_cast<utf8proc_option_t>(options));
  if (size < 0) return std::string(text);
  std::string result(mapped, mapped + size);
  std::free(mapped);
  return result;
}

}  // namespace

void NoteLookalikes(const std::vector<Bridge>& bridges, NoteList& notes) {
  absl::flat_hash_map<std::string, const std::string*> by_spelling;
  absl::flat_hash_map<std::string, const std::string*> by_look;
  for (const Bridge& bridge : bridges) {
    const auto has_twin = [&](auto& seen, const std::string& key,
                              const char* how) {
      const auto [first, added] = seen.try_emplace(key, &bridge.id);
      if (added) return false;
      const std::string what =
          std::string("separate bridges whose ids differ only in ") + how;
      notes.Name(what, *first->second);
      notes.Name(what, bridge.id);
      return true;
    };
    if (!has_twin(by_spelling, Normalised(bridge.id, /*fold_case=*/false),
                  "their Unicode spelling")) {
      has_twin(by_look, Normalised(Trim(bridge.id), /*fold_case=*/true),
               "case or padding");
    }
  }
}

}  // namespace pontoon::formats
