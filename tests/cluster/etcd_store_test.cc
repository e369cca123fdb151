#include "server/etcd/etcd_store.h"

#include "absl/strings/str_split.h"
#include "server/cluster/directory.h"
#include "tests/storage/store_suite.h"
#include "tests/support/etcd_cluster.h"

namespace pontoon::test {

struct InEtcd {
  explicit InEtcd(const std::string& flag = "--pre-vote")
      : cluster(1,
                {"--heartbeat-interval=10", "--election-timeout=100", flag}) {}

  std::shared_ptr<server::Store> Reopen() {
    if (directory.lease != nullptr) {
      EXPECT_OK(directory.etcd->Revoke(directory.lease->id(), retry));
    }
    directory.lease =
        server::Lease::Take(directory.etcd, std::chrono::seconds(60), retry)
            .value();
    EXPECT_OK(directory.Enter("here"));
    return server::OpenEtcdStore(directory.etcd, directory.keys,
                                 directory.lease,
                                 [this](const std::string&) { ++fenced; })
        .value();
  }
  void Claim(const std::string& mesh) const {
    EXPECT_OK(directory.Assign({{mesh, directory.lease->id()}}));
  }

  std::vector<std::string> LogKeys() const {
    return absl::StrSplit(
        cluster.Control({"get", "--prefix", "--keys-only", "/p/logs/"}), '\n',
        absl::SkipEmpty());
  }

  EtcdCluster cluster;
  server::RetryPolicy retry = server::RetryFor(std::chrono::minutes(1));
  server::Directory directory{
      server::Etcd::Create(cluster.urls(), std::nullopt).value(), {"/p/"}};
  std::atomic<int> fenced = 0;
};

INSTANTIATE_TYPED_TEST_SUITE_P(Etcd, StoreSuite, InEtcd);

namespace {

using EtcdStoreTest = StoreSuite<InEtcd>;

// Its own clock tells it that its lease is still good.
TEST_F(EtcdStoreTest, AFormerOwnerCannotWrite) {
  const auto former = Open("m");
  ASSERT_OK(former->Commit({.rows = {{"k", "first"}}}));
  Reopen();
  const auto present = Open("m");
  for (const size_t bytes : {1, 1 << 20}) {
    EXPECT_FALSE(
        former->Commit({.rows = {{"k", std::string(bytes, 'x')}}}).ok());
  }
  EXPECT_FALSE(former->Commit({.replace_all = true}).ok());
  EXPECT_EQ(backend.fenced, 3);
  ASSERT_OK(present->Commit({.rows = {{"l", "second"}}}));
  EXPECT_EQ(RowsOf("m"), (server::Rows{{"k", "first"}, {"l", "second"}}));
}

TEST_F(EtcdStoreTest, NorCanOneWhoseMeshCameBackToIt) {
  const auto former = Open("m");
  const server::Directory& directory = backend.directory;
  ASSERT_OK(directory.Release("m", directory.Read()->owners.at("m").token,
                              directory.lease->id()));
  const auto present = Open("m");
  EXPECT_FALSE(former->Commit({.rows = {{"k", "stale"}}}).ok());
  EXPECT_FALSE(store->Open("unclaimed").ok());
}

// As when a request is still on its way while the mesh is loaded again.
TEST_F(EtcdStoreTest, NorCanAnEarlierStoreOfTheSameOwner) {
  const auto earlier = Open("m");
  const auto later = Open("m");
  EXPECT_FALSE(earlier->Commit({.rows = {{"k", "late"}}}).ok());
  ASSERT_OK(later->Commit({.rows = {{"k", "v"}}}));
  EXPECT_EQ(RowsOf("m"), (server::Rows{{"k", "v"}}));
}

TEST_F(EtcdStoreTest, TheLogStaysShortAndNeedsNoHistory) {
  const auto mesh_store = Open("m");
  for (int i = 0; i < 300; ++i)
    ASSERT_OK(mesh_store->Commit(
        {.rows = {{"k", absl::StrCat(std::string(10'000, 'x'), i)}}}));
  EXPECT_LT(backend.LogKeys().size(), 40U);
  backend.cluster.Control(
      {"compact", "--physical",
       absl::StrCat(backend.directory.etcd
                        ->Transact(server::txn::If(
                                       {}, {server::txn::Get("/p/cursors/m")}),
                                   backend.retry)
                        ->responses(0)
                        .range()
                        .kvs(0)
                        .mod_revision())});
  Reopen();
  EXPECT_TRUE(RowsOf("m")["k"].ends_with("x299"));
  ASSERT_OK(Open("m")->Commit({.replace_all = true}));
  EXPECT_TRUE(backend.LogKeys().empty());
}

TEST_F(EtcdStoreTest, AMissingKeyOrANewerFormatIsRefused) {
  const auto mesh_store = Open("m");
  ASSERT_OK(
      mesh_store->Commit({.rows = {{"large", std::string(300'000, 'x')}}}));
  ASSERT_OK(mesh_store->Commit({.rows = {{"small", "y"}}}));
  const std::vector<std::string> keys = backend.LogKeys();
  ASSERT_EQ(keys.size(), 3U);
  for (const int lost : {1, 0, 2}) {
    backend.cluster.Control({"del", keys[lost]});
    EXPECT_THAT(mesh_store->Load(),
                FailsWith(absl::StatusCode::kDataLoss, "damaged"));
  }
  backend.cluster.Control({"put", "/p/format", "2"});
  const server::Directory& directory = backend.directory;
  EXPECT_THAT(
      server::OpenEtcdStore(directory.etcd, directory.keys, directory.lease,
                            nullptr),
      FailsWith(absl::StatusCode::kFailedPrecondition, "newer release"));
}

TEST(EtcdStore, ACommitThatFillsEtcdHalfwayLeavesTheRowsAsTheyWere) {
  InEtcd backend("--quota-backend-bytes=3000000");
  const auto store = backend.Reopen();
  backend.Claim("m");
  const auto mesh_store = store->Open("m").value();
  ASSERT_OK(mesh_store->Load());
  ASSERT_OK(mesh_store->Commit({.rows = {{"k", "v"}}}));
  EXPECT_THAT(mesh_store->Commit({.replace_all = true,
                                  .rows = {{"k", std::string(60 << 20, 'x')}}}),
              FailsWith(absl::StatusCode::kResourceExhausted, "space"));
  EXPECT_GT(backend.LogKeys().size(), 2U);
  EXPECT_EQ(mesh_store->Load().value(), (server::Rows{{"k", "v"}}));
  EXPECT_EQ(backend.fenced, 0);
}

}  // namespace
}  // namespace pontoon::test
