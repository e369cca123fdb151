// What every Store must do. To run it on one, instantiate it with a class that
// has
//
//   std::shared_ptr<server::Store> Reopen();   // as a new process would
//   void Claim(const std::string& mesh);       // lets the last one open the
//   mesh
#pragma once

#include <thread>

#include "core/base/random.h"
#include "server/storage/mesh_loader.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::test {

template <typename Backend>
class StoreSuite : public ::testing::Test {
 protected:
  void Reopen() {
    store = nullptr;
    store = backend.Reopen();
  }
  // Loaded, as a MeshLoader would have it.
  std::unique_ptr<server::MeshStore> Open(const std::string& mesh,
                                          server::Rows* rows = nullptr) {
    backend.Claim(mesh);
    auto mesh_store = store->Open(mesh).value();
    server::Rows loaded = mesh_store->Load().value();
    if (rows != nullptr) *rows = std::move(loaded);
    return mesh_store;
  }
  server::Rows RowsOf(const std::string& mesh) {
    server::Rows rows;
    Open(mesh, &rows);
    return rows;
  }

  Backend backend;
  std::shared_ptr<server::Store> store = backend.Reopen();
};

TYPED_TEST_SUITE_P(StoreSuite);

TYPED_TEST_P(StoreSuite, HoldsWhatAMapWould) {
  Random random(1);
  server::Rows model;
  for (int round = 0; round < 6; ++round) {
    auto mesh_store = this->Open("m");
    for (int step = 0; step < 60; ++step) {
      server::RowChanges changes{.replace_all = random.Chance(0.02)};
      if (changes.replace_all) model.clear();
      for (int i = 0; i < 4; ++i) {
        const std::string key = absl::StrCat("k", random.Below(30));
        if (i < 3 && random.Chance(0.3)) {
          changes.rows[key] = std::nullopt;
          model.erase(key);
        } else {
          changes.rows[key] = model[key] =
              std::string(random.Below(random.Chance(0.05) ? 200'000 : 20),
                          'a' + step % 26);
        }
      }
      ASSERT_OK(mesh_store->Commit(changes));
    }
    mesh_store = nullptr;
    this->Reopen();
    ASSERT_TRUE(this->RowsOf("m") == model) << "round " << round;
  }
}

TYPED_TEST_P(StoreSuite, KeepsMeshesApartWhateverTheirNames) {
  std::vector<std::string> names = {"a",
                                    "a/",
                                    "a/b",
                                    "a0",
                                    "'); DROP TABLE mesh_rows; --",
                                    std::string("a\0b", 3),
                                    "\xc3\xa9",
                                    "%61"};
  std::ranges::sort(names);
  for (const std::string& name : names)
    ASSERT_OK(this->Open(name)->Commit({.rows = {{name, name}}}));
  ASSERT_OK(this->Open("a")->Commit({.replace_all = true}));
  std::erase(names, "a");
  this->Reopen();
  EXPECT_EQ(this->store->Meshes().value(), names);
  EXPECT_TRUE(this->RowsOf("a").empty());
  for (const std::string& name : names)
    EXPECT_EQ(this->RowsOf(name), (server::Rows{{name, name}}));
}

TYPED_TEST_P(StoreSuite, TakesACommitOfManyRowsAndARowOfManyMegabytes) {
  server::RowChanges changes;
  server::Rows model;
  for (int i = 0; i < 20'000; ++i)
    changes.rows[absl::StrCat(i)] = model[absl::StrCat(i)] =
        std::string(300, 'x');
  changes.rows["hub"] = model["hub"] = std::string(5 << 20, 'y');
  ASSERT_OK(this->Open("m")->Commit(changes));
  this->Reopen();
  EXPECT_TRUE(this->RowsOf("m") == model);
}

TYPED_TEST_P(StoreSuite, ServesManyMeshesAtOnceAndItsCeilingOnlyRises) {
  EXPECT_EQ(this->store->Ceiling().value(), 0U);
  {
    std::vector<std::jthread> writers;
    writers.reserve(6);
    for (uint64_t i = 0; i < 6; ++i) {
      writers.emplace_back([this, i, mesh_store = this->Open(absl::StrCat(i))] {
        for (uint64_t k = 0; k < 20; ++k) {
          EXPECT_OK(mesh_store->Commit({.rows = {{absl::StrCat(k), "v"}}}));
          EXPECT_OK(this->store->RaiseCeiling(i * 100 + k));
        }
      });
    }
  }
  ASSERT_OK(this->store->RaiseCeiling(99));
  this->Reopen();
  EXPECT_EQ(this->store->Ceiling().value(), 519U);
  for (int i = 0; i < 6; ++i)
    EXPECT_EQ(this->RowsOf(absl::StrCat(i)).size(), 20U);
}

// As after the clock was set back by years.
TYPED_TEST_P(StoreSuite, RevisionsRiseWhateverTheTimeOfDay) {
  uint64_t highest = uint64_t{1} << 52;
  ASSERT_OK(this->store->RaiseCeiling(highest));
  for (int life = 0; life < 3; ++life) {
    this->Reopen();
    this->backend.Claim("m");
    server::Observer observer;
    server::Engine engine({}, observer);
    const auto loader =
        std::make_shared<server::MeshLoader>(this->store, observer);
    ASSERT_GT(loader->StartTerm(engine).value(), highest);
    ASSERT_OK(loader->Load("m", engine));
    // It leaps past what was reserved. An operator's write waits for more, and
    // a report, of which nothing is stored, has them reserved after the fact.
    const auto mesh = (*engine.Open("m"))->mesh;
    const bool is_report = life == 0;
    mesh->Submit({.apply =
                      [](server::Draft& draft) {
                        draft.number += 10'000'000;
                        return absl::OkStatus();
                      },
                  .kind = is_report ? server::Write::Kind::kSoft
                                    : server::Write::Kind::kStored});
    ASSERT_TRUE(Eventually([&] {
      return mesh->latest()->number > highest + 10'000'000 &&
             (!is_report || mesh->idle());
    }));
    ASSERT_GE(this->store->Ceiling().value(), mesh->latest()->number);
    highest = mesh->latest()->number;
  }
}

REGISTER_TYPED_TEST_SUITE_P(StoreSuite, HoldsWhatAMapWould,
                            KeepsMeshesApartWhateverTheirNames,
                            TakesACommitOfManyRowsAndARowOfManyMegabytes,
                            ServesManyMeshesAtOnceAndItsCeilingOnlyRises,
                            RevisionsRiseWhateverTheTimeOfDay);

}  // namespace pontoon::test
