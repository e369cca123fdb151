// A certificate authority for one test, and a way to call any method.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/tools/authority/authority.h"
#include "server/calls/grpc_internal.h"
#include "tests/server/service.h"
#include "tests/support/paths.h"

namespace pontoon::test {

class Certificates {
 public:
  // Both return the directory.
  std::string Client(
      const std::string& name, const std::vector<std::string>& grants,
      std::chrono::seconds lifetime = std::chrono::hours(1)) const {
    return Issue({.name = name, .lifetime = lifetime}, grants);
  }
  std::string Server(const std::string& name,
                     const std::vector<std::string>& grants = {},
                     const std::string& host = "127.0.0.1") const {
    return Issue({.name = name, .hosts = {host}}, grants);
  }
  const authority::Authority& authority() const { return authority_; }

 private:
  std::string Issue(authority::Request request,
                    const std::vector<std::string>& grants) const {
    for (const std::string& uri : grants)
      request.grants.push_back(access::Grant::FromUri(uri).value());
    const std::filesystem::path out = dir_.path() / request.name;
    EXPECT_OK(authority_.Issue(request, out));
    return out;
  }

  ScratchDir dir_;
  authority::Authority authority_ =
      authority::Authority::Create(dir_.path() / "ca").value();
};

// Sends one message, and ends at the first reply. OK if there was one.
inline absl::Status Probe(
    const std::shared_ptr<grpc::Channel>& channel, const std::string& path,
    const std::string& request,
    const std::vector<std::pair<std::string, std::string>>& metadata = {}) {
  grpc::ClientContext context;
  for (const auto& [key, value] : metadata) context.AddMetadata(key, value);
  const auto stream = server::OpenBlockingStream<grpc::ByteBuffer>(
      *channel, path.c_str(), context);
  const grpc::Slice slice(request);
  grpc::ByteBuffer message(&slice, 1);
  stream->Write(message);
  if (!stream->Read(&message)) return ToAbsl(stream->Finish());
  context.TryCancel();
  return absl::OkStatus();
}

}  // namespace pontoon::test
