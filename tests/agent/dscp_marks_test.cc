#include "clients/agent/forwarding/dscp_marks.h"

#include "core/base/random.h"
#include "gtest/gtest.h"

namespace pontoon::agent {
namespace {

std::set<uint32_t> PoolWithout(const std::set<uint32_t>& used) {
  std::set<uint32_t> pool;
  for (uint32_t mark = 3; mark < 64; mark += 4) {
    if (!used.contains(mark)) pool.insert(mark);
  }
  return pool;
}

uint32_t OnArrival(const DscpMarks& marks, uint32_t dscp) {
  const uint32_t mark = marks.mark_of.at(dscp);
  return marks.restored.contains(mark) ? marks.restored.at(mark) : mark;
}

TEST(DscpMarks, KeepEveryPriorityAndRestoreTheClassesValues) {
  const DscpMarks marks = MakeDscpMarks(3, PoolWithout({}), {8, 34, 46});
  for (uint32_t dscp = 0; dscp < 64; ++dscp)
    EXPECT_EQ(marks.mark_of[dscp] / 8, dscp / 8);
  for (const uint32_t dscp : {0, 8, 34, 46, 48})
    EXPECT_EQ(OnArrival(marks, dscp), dscp);
}

TEST(DscpMarks, AreTheReservedValueAloneWhereTheServiceAllowsNone) {
  const DscpMarks marks = MakeDscpMarks(5, {}, {46});
  EXPECT_EQ(marks.all, std::set<uint32_t>{5});
  for (uint32_t dscp = 0; dscp < 64; ++dscp)
    EXPECT_EQ(OnArrival(marks, dscp), 5);
}

TEST(DscpMarks, NeverTurnAnotherValueIntoAClasses) {
  Random random(1);
  for (int round = 0; round < 500; ++round) {
    const auto reserved = random.Pick<uint32_t>({3, 5, 7, 47});
    std::set<uint32_t> listed;
    for (int i = random.Below(20); i > 0; --i) listed.insert(random.Below(64));
    listed.erase(reserved);
    const DscpMarks marks =
        MakeDscpMarks(reserved, PoolWithout(listed), listed);
    for (uint32_t dscp = 0; dscp < 64; ++dscp) {
      const uint32_t mark = marks.mark_of[dscp];
      ASSERT_TRUE(marks.all.contains(mark) && !listed.contains(mark));
      ASSERT_TRUE(mark / 8 == dscp / 8 || mark == reserved);
      ASSERT_TRUE(OnArrival(marks, dscp) == dscp ||
                  !listed.contains(OnArrival(marks, dscp)));
    }
  }
}

}  // namespace
}  // namespace pontoon::agent
