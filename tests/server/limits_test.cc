#include <sys/resource.h>

#include <deque>

#include "absl/strings/match.h"
#include "server/wire/parsed_size.h"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

auto IsExhausted(const std::string& text) {
  return FailsWith(absl::StatusCode::kResourceExhausted, text);
}

std::string Repeated(const std::string& part, size_t bytes) {
  std::string all = part;
  while (all.size() < bytes) all += all;
  all.resize(bytes - bytes % part.size());
  return all;
}

// Field 3 is `links`, 4 is `removed_bridges`, and 15 is unknown.
const std::vector<std::string> kSwelling = {{"\x1a\x00", 2},
                                            {"\x22\x00", 2},
                                            {"\x78\x00", 2},
                                            {"\x7a\x00", 2},
                                            "\x7b\x7c"};

TEST(Limits, AClientsStreamsAreCountedOverAllItsConnections) {
  const Daemon daemon({"--in-memory", "--max-client-streams", "2"});
  const Stubs one(daemon.address());
  const Stubs two(daemon.address());
  const auto watch = [](const Stubs& on) {
    return Watch(on.topologies, &Stubs::Topologies::WatchTopology, "");
  };
  const auto first = watch(one);
  const auto second = watch(two);
  Next(first);
  Next(second);
  EXPECT_THAT(ToAbsl(watch(two)->Finish()), IsExhausted("limit of 2 streams"));
  EXPECT_OK(two.Update(""));
  first.context->TryCancel();
  v1::WatchTopologyResponse response;
  EXPECT_TRUE(Eventually([&] { return watch(two)->Read(&response); }));
}

TEST(Limits, AnAddressKeepsSoManyIdleConnectionsAndAllItsBusyOnes) {
  const Daemon daemon({"--in-memory", "--max-client-streams", "40"});
  std::deque<Stubs> idle;
  while (idle.size() < 40)
    ASSERT_OK(idle.emplace_back(daemon.address()).Update(""));
  const Stubs busy(daemon.address());
  const auto watch =
      Watch(busy.topologies, &Stubs::Topologies::WatchTopology, "");
  Next(watch);
  while (idle.size() < 60) {
    idle.emplace_back(daemon.address())
        .channel->WaitForConnected(std::chrono::system_clock::now() +
                                   std::chrono::minutes(1));
  }
  // A channel notices that it was closed only while somebody waits on it.
  const auto is_open = [](const Stubs& each) {
    return !each.channel->WaitForStateChange(
        GRPC_CHANNEL_READY,
        std::chrono::system_clock::now() + std::chrono::milliseconds(1));
  };
  EXPECT_TRUE(
      Eventually([&] { return std::ranges::count_if(idle, is_open) <= 40; }));
  ASSERT_OK(busy.Update("bridges { id: 'a' }"));
  v1::WatchTopologyResponse update;
  while (watch->Read(&update) && update.bridges().empty()) {
  }
  EXPECT_EQ(update.bridges_size(), 1);
}

TEST(Limits, EachCertificateHasItsOwnRate) {
  const Certificates certificates;
  const auto clock = std::make_shared<FakeClock>();
  const auto server =
      server::Server::Start({.listen = "127.0.0.1:0",
                             .engine = {.clock = clock},
                             .tls = certificates.Server("server"),
                             .clients = {.request_rate = 5}})
          .value();
  const auto as = [&](const std::string& name) {
    return Stubs(absl::StrCat("127.0.0.1:", server->port()),
                 certificates.Client(name, {"pontoon:operator?mesh=*"}));
  };
  const Stubs hasty = as("hasty");
  for (int i = 0; i < 10; ++i) ASSERT_OK(hasty.Update(""));
  EXPECT_THAT(hasty.Update(""), IsExhausted("5 requests a second"));
  EXPECT_OK(as("calm").Update(""));
  clock->Advance(std::chrono::milliseconds(200));
  EXPECT_OK(hasty.Update(""));
  EXPECT_THAT(hasty.Update(""), IsExhausted("5 requests a second"));
}

TEST(Limits, TheFootprintOfARequestIsNotUnderestimated) {
  std::vector<std::string> parts = kSwelling;
  parts.push_back(Parse<v1::UpdateTopologyRequest>(LinksText({{"a", "b"}}))
                      .SerializeAsString());
  for (const std::string& part : parts) {
    const std::string bytes = Repeated(part, 100'000);
    v1::UpdateTopologyRequest request;
    ASSERT_TRUE(request.ParseFromString(bytes));
    const size_t estimate = server::ParsedSize(bytes, *request.GetDescriptor());
    EXPECT_GT(estimate, request.SpaceUsedLong() * 0.8);
    EXPECT_LT(estimate, request.SpaceUsedLong() * 10);
  }
}

TEST(Limits, ReadersCannotUseUpTheMemoryOfOperatorsAndAgents) {
  const Daemon daemon({"--in-memory", "--max-request-memory", "4MiB"});
  const Stubs stubs(daemon.address());
  const std::string heavy =
      "query { source: 'a' target: 'b' preference { constraints { " +
      Repeated("avoid_bridges: 'x' ", 40'000) + "} } }";
  std::vector<decltype(Watch(stubs.routing, &Stubs::Routing::WatchRoute, ""))>
      watches;
  v1::WatchRouteResponse response;
  do {
    watches.push_back(Watch(stubs.routing, &Stubs::Routing::WatchRoute, heavy));
    ASSERT_LT(watches.size(), 20U);
  } while (watches.back()->Read(&response));
  EXPECT_THAT(ToAbsl(watches.back()->Finish()), IsExhausted("role reader"));
  std::string links;
  for (int i = 0; i < 1000; ++i)
    absl::StrAppend(&links, "links { source: 'a' target: 'b", i, "' }");
  EXPECT_OK(stubs.Update(links));
  EXPECT_TRUE(
      AgentStream(*stubs.agents, "hello { bridge: 'a' report {" + links + "} }")
          .Next()
          .snapshot());
}

TEST(Limits, EachClientHasItsOwnShareOfMemory) {
  const Certificates certificates;
  const Daemon daemon({"--in-memory", "--max-request-memory", "16MiB", "--tls",
                       certificates.Server("server")});
  const auto as = [&](const std::string& name, const std::string& grant) {
    return Stubs(daemon.address(), certificates.Client(name, {grant}));
  };
  const Stubs admin = as("admin", "pontoon:operator?mesh=large");
  std::string bridges = "mesh: 'large' ";
  for (int i = 0; i < 5000; ++i)
    absl::StrAppend(&bridges, "bridges { id: '", i, "' }");
  ASSERT_OK(admin.Update(bridges));

  const Stubs greedy = as("greedy", "pontoon:reader?mesh=small");
  std::vector<decltype(Watch(greedy.routing, &Stubs::Routing::WatchRoute, ""))>
      watches;
  v1::WatchRouteResponse response;
  do {
    watches.push_back(Watch(greedy.routing, &Stubs::Routing::WatchRoute,
                            "mesh: 'small' query { source: 'a' target: 'b' "
                            "preference { constraints { " +
                                Repeated("avoid_bridges: 'x' ", 10'000) +
                                "} } }"));
  } while (watches.size() < 400 && watches.back()->Read(&response));
  ASSERT_LT(watches.size(), 400U);

  const Stubs reader = as("reader", "pontoon:reader?mesh=large");
  for (const Stubs* other : {&admin, &reader}) {
    EXPECT_OK(Call(other->routing, &Stubs::Routing::GetRouteTable,
                   "mesh: 'large' bridge: '0'"));
  }
}

TEST(Limits, BridgesCountAgainstTheirClientUntilTheyExpire) {
  const auto clock = std::make_shared<FakeClock>();
  const auto server = server::Server::Start({.listen = "127.0.0.1:0",
                                             .engine = {.clock = clock},
                                             .clients = {.streams = 2}})
                          .value();
  const Stubs stubs(absl::StrCat("127.0.0.1:", server->port()));
  const auto visit = [&](const std::string& bridge) {
    const auto hello =
        Parse<v1::AttachRequest>("hello { bridge: '" + bridge + "' }");
    absl::Status status;
    // Until the service has seen the last stream end.
    Eventually([&] {
      status = Probe(stubs.channel, "/pontoon.v1.AgentService/Attach",
                     hello.SerializeAsString());
      return !absl::StartsWith(status.message(), "this client already has");
    });
    return status;
  };
  for (const char* bridge : {"a", "b", "c", "d", "a"}) ASSERT_OK(visit(bridge));
  EXPECT_THAT(visit("e"), IsExhausted("limit of 4 bridges"));
  clock->Advance(std::chrono::seconds(31));
  EXPECT_TRUE(Eventually([&] { return visit("e").ok(); }));
}

TEST(Limits, AMeshOfAgentsAloneStopsCountingWithItsLastReport) {
  const auto clock = std::make_shared<FakeClock>();
  const auto server =
      server::Server::Start({.listen = "127.0.0.1:0",
                             .engine = {.max_meshes = 2, .clock = clock}})
          .value();
  const Stubs stubs(absl::StrCat("127.0.0.1:", server->port()));
  ASSERT_OK(stubs.Update("mesh: 'written'"));
  for (const std::string mesh : {"written", "passing"}) {
    AgentStream(*stubs.agents, "hello { mesh: '" + mesh +
                                   "' bridge: 'a' report { "
                                   "links { source: 'a' target: 'b' } } }")
        .Next();
  }
  ASSERT_THAT(stubs.Update("mesh: 'next'"), IsExhausted("one more than the 2"));
  clock->Advance(std::chrono::seconds(31));
  EXPECT_TRUE(Eventually([&] { return stubs.Update("mesh: 'next'").ok(); }));
  EXPECT_OK(stubs.Get("written"));
  EXPECT_TRUE(absl::IsNotFound(stubs.Get("passing").status()));
}

TEST(Limits, OneAgentCannotFillTheMesh) {
  const Daemon daemon({"--in-memory", "--max-agent-links", "2"});
  const Stubs stubs(daemon.address());
  const auto link = [](const std::string& field, const std::string& to) {
    return field + " { source: 'a' target: '" + to + "' }";
  };
  const std::string two = link("links", "b") + link("lost_links", "c");
  EXPECT_THAT(AgentStream(*stubs.agents, "hello { bridge: 'a' report {" + two +
                                             link("links", "d") + "} }")
                  .End(),
              IsExhausted("limit is 2"));
  AgentStream agent(*stubs.agents,
                    "hello { bridge: 'a' report {" + two + "} }");
  agent.Next();
  agent.Say("report {" + link("links", "d") + "}");
  EXPECT_THAT(agent.End(), IsExhausted("limit is 2"));
}

TEST(Limits, ACompressedRequestWorksAndIsHeldToTheSameSize) {
  const Daemon daemon;
  const Stubs stubs(daemon.address());
  const auto send = [&](grpc_compression_algorithm algorithm,
                        size_t label_bytes) {
    grpc::ClientContext context;
    context.set_compression_algorithm(algorithm);
    v1::UpdateTopologyRequest request;
    request.add_bridges()->set_id("a");
    request.mutable_bridges(0)->set_label(std::string(label_bytes, 'x'));
    v1::UpdateTopologyResponse response;
    return ToAbsl(
        stubs.topologies->UpdateTopology(&context, request, &response));
  };
  for (const auto algorithm : {GRPC_COMPRESS_GZIP, GRPC_COMPRESS_DEFLATE}) {
    ASSERT_OK(send(algorithm, 4000 + algorithm));
    EXPECT_EQ(stubs.Get()->bridges(0).label().size(), 4000U + algorithm);
  }
  EXPECT_THAT(send(GRPC_COMPRESS_GZIP, 65 << 20),
              IsExhausted("inflates to more than 64 MiB"));
}

TEST(Limits, UnderACapOnMemoryEachIsRefusedAndTheServiceGoesOn) {
  const Daemon daemon({"--in-memory", "--max-request-memory", "160MiB"});
#ifndef __SANITIZE_ADDRESS__  // Which maps terabytes.
  const rlimit cap = {size_t{1} << 30, size_t{1} << 30};
  ASSERT_EQ(prlimit(daemon.pid(), RLIMIT_DATA, &cap, nullptr), 0);
#endif
  const Stubs stubs(daemon.address());
  const auto update = [&](const std::string& bytes) {
    return Probe(stubs.channel, "/pontoon.v1.TopologyService/UpdateTopology",
                 bytes);
  };
  for (const std::string& part : kSwelling) {
    EXPECT_THAT(update(Repeated(part, 24 << 20)), IsExhausted("MiB of memory"));
  }
  EXPECT_THAT(update(std::string((64 << 20) + 1, 'x')),
              IsExhausted("larger than max"));
  EXPECT_THAT(update("\x0a\x01\xff"), IsInvalid("UTF-8"));

  v1::UpdateTopologyRequest crowd;
  for (int i = 0; i < 20'000; ++i) {
    v1::Bridge& bridge = *crowd.add_bridges();
    bridge.set_id(absl::StrCat(i));
    bridge.add_interfaces()->set_fully_connected(true);
    bridge.mutable_interfaces(0)->set_network("hall");
  }
  EXPECT_THAT(update(crowd.SerializeAsString()),
              IsExhausted("the limit is 512"));

  grpc::ClientContext context;
  v1::ImportTopologyResponse response;
  const auto endless = stubs.topologies->ImportTopology(&context, &response);
  v1::ImportTopologyRequest part;
  while (part.links_size() < 10'000) part.add_links();
  for (int i = 0; i < 1000 && endless->Write(part); ++i) {
  }
  EXPECT_THAT(ToAbsl(endless->Finish()), IsExhausted("MiB of memory"));

  // What was refused has been given back.
  for (auto& bridge : *crowd.mutable_bridges()) bridge.clear_interfaces();
  EXPECT_TRUE(
      Eventually([&] { return update(crowd.SerializeAsString()).ok(); }));
}

}  // namespace
}  // namespace pontoon::test
