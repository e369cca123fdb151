#include "clients/agent/forwarding/dscp_marks.h"

namespace pontoon::agent {

DscpMarks MakeDscpMarks(uint32_t reserved, const std::set<uint32_t>& usable,
                        const std::set<uint32_t>& listed) {
  DscpMarks marks{.all = {reserved}};
  const auto or_reserved = [&](uint32_t mark) {
    return *marks.all.insert(usable.contains(mark) ? mark : reserved).first;
  };
  for (uint32_t selector = 0; selector < 64; selector += 8) {
    for (uint32_t dscp = selector; dscp < selector + 8; ++dscp)
      marks.mark_of[dscp] = or_reserved(selector + 3);
    const auto lowest = listed.lower_bound(selector);
    const uint32_t own =
        lowest != listed.end() && *lowest < selector + 8 ? *lowest : selector;
    marks.mark_of[own] = or_reserved(selector + 7);
    if (marks.mark_of[own] != reserved) marks.restored[selector + 7] = own;
  }
  return marks;
}

}  // namespace pontoon::agent
