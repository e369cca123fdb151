#include "server/storage/sqlite_store.h"

#include "tests/storage/store_suite.h"
#include "tests/support/paths.h"

namespace pontoon::test {

struct InSqlite {
  std::shared_ptr<server::Store> Reopen() const {
    return server::OpenSqliteStore(dir.path()).value();
  }
  static void Claim(const std::string&) {}

  ScratchDir dir;
};

INSTANTIATE_TYPED_TEST_SUITE_P(Sqlite, StoreSuite, InSqlite);

}  // namespace pontoon::test
