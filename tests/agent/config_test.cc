#include "clients/agent/config/config.h"

#include "clients/agent/config/names.h"
#include "clients/agent/forwarding/ruleset.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

TEST(AgentConfig, ReadsTheExample) {
  const auto config = ParseConfig(
      test::ReadFile(test::SourceDir() / "deploy/agent.conf"), "host");
  ASSERT_OK(config);
  EXPECT_EQ(config->bridge, "pier");
  EXPECT_EQ(config->control.at(0).address, *Prefix::ParseAddress("10.20.0.1"));
  EXPECT_EQ(config->prefixes.size(), 2);
  const InterfaceConfig& radio = *config->InterfaceOn("5ghz");
  EXPECT_EQ(radio.name, "wlan0");
  EXPECT_EQ(radio.capacity_bps, 120'000'000);
  EXPECT_EQ(radio.share, 0.5);
  EXPECT_EQ(radio.cost, 2);
}

TEST(AgentConfig, ReadsAFileAsEditorsSaveIt) {
  const auto config = ParseConfig(
      "\xef\xbb\xbfserver=[fd00::1]:99 # here\r\thello_interval\xc2\xa0= 1s\r\n"
      "coordinates = -33.86 151.2\r\n"
      "label = \"Pier # 2\"\r\n\r\n[interface eth0.5]\r\nnetwork = wifi#2",
      "host");
  ASSERT_OK(config);
  EXPECT_EQ(config->bridge, "host");
  EXPECT_EQ(config->label, "Pier # 2");
  EXPECT_EQ(config->coordinates, (Coordinates{-33.86, 151.2}));
  EXPECT_EQ(config->control.at(0).port, 99);
  EXPECT_EQ(HelloTimersOf(*config).hold, std::chrono::seconds(6));
  EXPECT_EQ(config->interfaces.at(0).network, "wifi#2");
}

TEST(AgentConfig, KnowsTheServiceByPortAloneWhereItsAddressSaysNothing) {
  for (const std::string host : {"127.0.0.1", "[::1]", "service.example"}) {
    const auto config = ParseConfig(
        "server = " + host + ":7460\n[interface a]\nnetwork = n", "host");
    ASSERT_OK(config);
    EXPECT_EQ(config->control.at(0).address, std::nullopt);
  }
}

TEST(AgentConfig, KeepsEveryInstancesTrafficOnTheMainTable) {
  const auto config = ParseConfig(
      "server = 10.0.0.1:1, [fd00::2]:2,hub:3\n[interface a]\nnetwork = n",
      "host");
  ASSERT_OK(config);
  EXPECT_EQ(config->server, "10.0.0.1:1,[fd00::2]:2,hub:3");
  const ForeignRoutes none;
  const std::string rules =
      ChangeScript(nullptr, MakeRuleset(*config, Plan{.classes = {{}}},
                                        MainTable(*config, none), {}, nullptr));
  for (const char* rule :
       {"ip daddr 10.0.0.1 tcp dport 1 ", "ip6 saddr fd00::2 tcp sport 2 ",
        "  tcp dport 3 "}) {
    EXPECT_THAT(rules, testing::HasSubstr(rule));
  }
}

TEST(AgentConfig, ReadsEveryRedistribution) {
  const auto config = ParseConfig(
      "redistribute = 0.0.0.0/0\n"
      "redistribute = fd00::/8\ttable 7  proto Static le 64\n"
      "[interface a]\nnetwork = n",
      "host");
  ASSERT_OK(config);
  EXPECT_THAT(config->redistribute,
              testing::ElementsAre(
                  Redistribution{*Prefix::Parse("0.0.0.0/0"), 0},
                  Redistribution{*Prefix::Parse("fd00::/8"), 64, 4, 7}));
}

TEST(AgentConfig, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"\nwillingness = 8", "line 2: willingness: \"8\" is not"},
      {"coordinates = 53,8", "is not a latitude and a longitude"},
      {"coordinates = 53,07 8,80", "is not a latitude and a longitude"},
      {"coordinates = 91.0, 8", "from -90 to 90"},
      {"coordinates = nan, 8", "from -90 to 90"},
      {"sever = x", "no setting \"sever\""},
      {"server = fd00::1", "is not HOST:PORT"},
      {"server = a:1, b", "\"b\" is not HOST:PORT"},
      {"server = ,", "is not HOST:PORT"},
      {"server = none", "only with standalone"},
      {"accept_unsigned = true", "needs a key_file"},
      {"multicast_groups = 10.0.0.1", "is not a multicast group"},
      {"multicast_groups = 224.0.0.251", "link-local"},
      {"multicast_groups = 224.0.0.0/4", "link-local"},
      {"multicast_groups = 239.2.3.1, ff12::1", "link-local"},
      {"multicast_groups = ff00::/8", "link-local"},
      {"multicast_groups = 239.2.3.1:6969", "line 1: multicast_groups"},
      {"multicast_interfaces = lan", "needs multicast_groups"},
      {"multicast_relays = some", "mpr, backbone or all"},
      {"multicast_groups = 224.0.1.1\nmulticast_port = 7462", "must differ"},
      {"key_file =", "name a file"},
      {"standalone = maybe", "is not on or off"},
      {"tls =", "name a directory"},
      {"prefixes = 10.0.0.1/8", "line 1: prefixes"},
      {"redistribute =", "line 1: redistribute"},
      {"redistribute = 10.0.0.0/8 le 7",
       "le: \"7\" is not a whole number from 8 to 32"},
      {"redistribute = 10.0.0.0/8 le", "the form is"},
      {"redistribute = 10.0.0.0/8 le 9 le 10", "the form is"},
      {"redistribute = 0.0.0.0/0, ::/0", "one to a line"},
      {"redistribute = ::/0 proto statik", "or one of kernel, boot, static"},
      {"redistribute = ::/0 proto 74", "own routes"},
      {"redistribute = ::/0 table 74065", "own routes"},
      {"daemon_table = local", "is not main"},
      {"daemon_table = 74001", "the agent's own"},
      {"mesh = a\nmesh = b", "mesh is set twice"},
      {"bridge = \xff", "UTF-8"},
      {"mark_mask = 0xf0f0", "bits in a row"},
      {"yield_after = 0", "yield_after"},
      {"dead_interval = 150ms", "twice hello_interval"},
      {"just words", "is not NAME = VALUE"},
      {std::string("s\0e\0", 4), "save it as UTF-8"},
      {"", "no [interface NAME]"},
      {"[wlan0]", "is not [interface NAME]"},
      {"[interface a\"b]", "cannot be an interface's name"},
      {"[interface a]", "has no network"},
      {"[interface a]\n[interface a]", "listed twice"},
      {"[interface a]\nshare = 2", "line 2: share"},
      {"[interface a]\nmesh = m", "must come before"},
      {"[interface a]\nnetwork = n\n[interface b]\nnetwork = n",
       "already has"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(ParseConfig(text, "host"), test::IsInvalid(cause)) << text;
  }
}

TEST(AgentNames, AnIdIsWellFormedUtf8) {
  for (const char* good : {"a", "Brücke", "橋", "\xf4\x8f\xbf\xbf"}) {
    EXPECT_TRUE(IsId(good)) << good;
  }
  for (const char* bad : {"", "\x80", "\xc3", "\xc3(", "\xc0\xaf",
                          "\xed\xa0\x80", "\xf4\x90\x80\x80"}) {
    EXPECT_FALSE(IsId(bad));
  }
  EXPECT_FALSE(IsId(std::string(256, 'a')));
}

}  // namespace
}  // namespace pontoon::agent
