#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/standalone/oracle.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

TEST(Keys, AreReadAsPeopleSaveThem) {
  const std::string first(64, '1');
  const std::string second = NewKeyLine();
  EXPECT_NE(second, NewKeyLine());
  const auto keys =
      ParseKeys("\xef\xbb\xbf# old\r\n " + first + " # note\r\n\r\n" +
                absl::AsciiStrToUpper(second) + second);
  ASSERT_TRUE(keys.ok()) << keys.status();
  EXPECT_THAT(*keys, ElementsAre(TestKey(0x11), ParseKeys(second)->front()));
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"# none", "there is no key"},
           {absl::StrCat("\n", first, "1"),
            "line 2: a key is 64 hexadecimal digits"},
           {first.substr(1) + "g", "line 1: a key is 64"},
           {absl::StrCat(second, NewKeyLine(), first), "line 3: at most 2"}}) {
    const std::string error(ParseKeys(text).status().message());
    EXPECT_THAT(error, HasSubstr(cause));
    EXPECT_THAT(error, Not(HasSubstr("1111")));
  }
}

// The MAC is from Python's hmac module.
TEST(Signatures, KeepTheirLayoutAndCoverEveryBitAndBothAddresses) {
  std::vector<Hmac> keys;
  keys.emplace_back(TestKey(1));
  const Addresses addresses{*Prefix::ParseAddress("fe80::1"), kAllNodes};
  std::string packet = "PN\x01\x02";
  Sign(addresses, {3, 4}, keys, packet);
  EXPECT_EQ(absl::BytesToHexString(packet),
            "504e0182"
            "0000000000000003"
            "00000004"
            "aa522d57c902435ac90ab8c99f6708ff"
            "01");
  const auto passes = [&](const std::string& bytes, const Addresses& between) {
    const std::optional<Signature> signature = ParseSignature(bytes);
    return signature && signature->IsBy(keys, between);
  };
  EXPECT_TRUE(passes(packet, addresses));
  EXPECT_FALSE(passes(packet, {addresses.source, addresses.source}));
  EXPECT_FALSE(passes(packet, {kAllNodes, kAllNodes}));
  for (size_t bit = 0; bit < 8 * packet.size(); ++bit) {
    std::string changed = packet;
    changed[bit / 8] = static_cast<char>(changed[bit / 8] ^ 1 << bit % 8);
    EXPECT_FALSE(passes(changed, addresses)) << bit;
  }
}

TEST(ReplayWindow, AgreesWithASetOfAllThatWasSeen) {
  Random random(1);
  ReplayWindow window(1000);
  std::set<uint32_t> seen = {1000};
  for (int i = 0; i < 20'000; ++i) {
    const uint32_t highest = *seen.rbegin();
    const uint32_t counter = highest - 200 + random.Below(i % 100 ? 210 : 600);
    const bool fresh = counter > 1000 &&
                       counter + ReplayWindow::kSize > highest &&
                       seen.insert(counter).second;
    ASSERT_EQ(window.Admit(counter), fresh) << i;
  }
}

TEST(Authenticator, KeepsBoundedStateAndNoneForAWrongKey) {
  Authenticator ours(
      {TestKey(1)}, false, [] { return 1; },
      [](const Datagram&) { return true; });
  for (const int key : {2, 1}) {
    std::vector<Hmac> keys;
    keys.emplace_back(TestKey(key));
    for (int i = 1; i < 5000; ++i) {
      Datagram datagram{1, "PN\x01\x02",
                        *Prefix::ParseAddress("fe80::" + std::to_string(i))};
      Sign({*datagram.peer, kAllNodes}, {}, keys, datagram.bytes);
      ASSERT_EQ(ours.Receive(datagram, {}), Authenticator::Verdict::kDrop);
      ASSERT_LE(ours.peer_count(), key == 1 ? Authenticator::kMostPeers : 0);
    }
  }
}

// A line of three, in each mode.
class Authentication : public testing::TestWithParam<const char*> {
 protected:
  void Build(const std::vector<Key>& keys) {
    for (int i = 0; i < 3; ++i)
      mesh.Add({.settings = GetParam(), .keys = keys});
    mesh.Join(0, 1);
    mesh.Join(1, 2);
    mesh.Pass(seconds(5));
    ASSERT_THAT(mesh.Neighbours(1), ElementsAre("n0", "n2"));
  }

  // No link of a bridge that has kept running may go down.
  void ExpectUndisturbed() {
    mesh.Pass(seconds(12));
    for (int i = 0; i < 3; ++i) {
      EXPECT_EQ(mesh.protocol(i).counts().sensing.neighbours_lost, 0) << i;
      EXPECT_EQ(mesh.Neighbours(i).size(), i == 1 ? 2 : 1);
    }
    if (mesh.protocol(0).flooder() != nullptr) {
      EXPECT_EQ(FindFault(mesh), "");
    }
  }

  void Restart(int bridge, const std::string& settings) {
    mesh.Stop(bridge);
    mesh.setup(bridge) = {.settings = GetParam() + settings};
    mesh.Start(bridge);
  }

  AuthCounts Counts(int bridge) { return mesh.protocol(bridge).counts().auth; }
  std::vector<std::string> Warnings(int bridge) {
    return mesh.protocol(bridge).Warnings(mesh.Clock(bridge));
  }

  Simulation mesh{1};
};

TEST_P(Authentication, AWrongKeyOrNoneMakesNoNeighbour) {
  Build({TestKey(1)});
  mesh.Join(1, mesh.Add({.settings = GetParam(), .keys = {TestKey(2)}}));
  mesh.Join(1, mesh.Add({.settings = GetParam(), .keys = {}}));
  mesh.Pass(seconds(5));
  EXPECT_EQ(mesh.protocol(1).neighbours().List().size(), 2);
  EXPECT_GT(Counts(1).wrong_key, 0);
  EXPECT_GT(Counts(1).unsigned_refused, 0);
  EXPECT_THAT(Warnings(1),
              ElementsAre(HasSubstr("refused, such as those from fe80::5"),
                          HasSubstr("wrong key")));
  mesh.Kill(3);
  mesh.Kill(4);
  ExpectUndisturbed();
  EXPECT_THAT(Warnings(1), IsEmpty());
}

TEST_P(Authentication, AReplayIsNeverAcceptedWhoeverHasRestarted) {
  std::vector<Datagram> recorded;
  mesh.tap = [&](int from, const Datagram& datagram) {
    if (from == 0) recorded.push_back(datagram);
  };
  Build({TestKey(1)});
  Restart(0, "");
  mesh.Pass(seconds(5));
  mesh.Kill(0);
  mesh.tap = nullptr;
  mesh.Cut(1, 2);
  for (const int stage : {0, 1, 2}) {
    mesh.Pass(stage == 1 ? seconds(600) : seconds(3));
    if (stage == 2) mesh.Start(1);
    const ProtocolCounts before = mesh.protocol(1).counts();
    for (const Datagram& each : recorded) {
      mesh.Inject(0, 1, each);
      mesh.Pass(milliseconds(60));
    }
    const ProtocolCounts after = mesh.protocol(1).counts();
    EXPECT_EQ(after.auth.replayed + after.auth.unproven,
              before.auth.replayed + before.auth.unproven + recorded.size());
    EXPECT_THAT(mesh.Neighbours(1), IsEmpty());
  }
}

TEST_P(Authentication, AReplayOfAnEarlierRunDoesNotUnseatTheNeighbour) {
  std::vector<Datagram> recorded;
  mesh.tap = [&](int from, const Datagram& datagram) {
    if (from == 0) recorded.push_back(datagram);
  };
  Build({TestKey(1)});
  mesh.Stop(0);
  mesh.tap = nullptr;
  mesh.Start(0);
  for (int ms = 0; ms < 1500; ++ms) {
    for (const Datagram& each : recorded) mesh.Inject(0, 1, each);
    mesh.Pass(milliseconds(1));
    if (ms == 300) {
      EXPECT_THAT(mesh.Neighbours(0), ElementsAre("n1"));
    }
  }
  ExpectUndisturbed();
}

TEST_P(Authentication, TheKeyChangesOneBridgeAtATime) {
  mesh.jitter = milliseconds(20);
  Build({TestKey(1)});
  for (const std::vector<Key>& keys :
       {std::vector{TestKey(1), TestKey(2)}, std::vector{TestKey(2)}}) {
    for (int i = 0; i < 3; ++i) {
      mesh.protocol(i).authenticator().SetKeys(keys);
      ExpectUndisturbed();
      EXPECT_EQ(Counts(1).wrong_key, 0);
    }
  }
}

TEST_P(Authentication, IsTurnedOnOneBridgeAtATime) {
  mesh.jitter = milliseconds(20);
  Build({});
  Restart(1, "\nkey_file = k\naccept_unsigned = true");
  ExpectUndisturbed();
  EXPECT_THAT(Warnings(1),
              Contains(HasSubstr("unsigned packets are being accepted")));
  for (const int i : {0, 2}) {
    Restart(i, "\nkey_file = k\naccept_unsigned = true");
    ExpectUndisturbed();
  }
  EXPECT_THAT(Warnings(1), IsEmpty());
  for (int i = 0; i < 3; ++i) {
    Restart(i, "\nkey_file = k");
    ExpectUndisturbed();
  }
}

INSTANTIATE_TEST_SUITE_P(Modes, Authentication,
                         testing::Values("standalone = true",
                                         "standalone = false"));

}  // namespace
}  // namespace pontoon::agent
