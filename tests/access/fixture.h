// An authority in a scratch folder.
#pragma once

#include <fstream>
#include <string>

#include "clients/cli/tools/authority/authority.h"
#include "server/access/tls_directory.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::test {

inline access::Grant GrantOf(const std::string& uri) {
  return access::Grant::FromUri(uri).value();
}

inline void Overwrite(const std::filesystem::path& path,
                      const std::string& text) {
  std::ofstream(path) << text;
}

class WithAuthority : public ::testing::Test {
 protected:
  access::TlsDirectory Dir(const std::string& name) const {
    return {scratch.path() / name};
  }

  // Into the folder of the same name.
  authority::Issued IssueReader(const std::string& name) const {
    return ca.Issue({name, {GrantOf("pontoon:reader?mesh=*")}}, Dir(name).path)
        .value();
  }

  authority::Authority NewAuthority(const std::string& name) const {
    return authority::Authority::Create(Dir(name).path).value();
  }

  const ScratchDir scratch;
  const authority::Authority ca = NewAuthority("ca");
};

}  // namespace pontoon::test
