// One run's way to the service: pontoond, or with --file a service in this
// process, so that both answer through the same code.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/bridge_names.h"
#include "clients/cli/json.h"
#include "clients/cli/settings.h"
#include "core/topology/topology.h"
#include "pontoon/client.h"

namespace pontoon::server {
class Server;
}

namespace pontoon::cli {

// Whether a command can do without a bridge that it names, as a watch can.
enum class IfUnknown { kFail, kWarn };

// For copies of a mesh that the service has held to limits of its own.
inline constexpr TopologyLimits kNoLimits = {SIZE_MAX, SIZE_MAX, SIZE_MAX,
                                             SIZE_MAX, SIZE_MAX};

struct Snapshot {
  // Its held links count as any other.
  absl::StatusOr<Topology> ToTopology() const;

  uint64_t revision = 0;
  Records records;
};

class Session {
 public:
  // Reads the --file, if there is one, but makes no connection yet.
  static absl::StatusOr<std::unique_ptr<Session>> Open(Settings settings);
  // One with no client.
  explicit Session(Settings settings);
  ~Session();

  const Settings& settings() const { return settings_; }
  const client::Client& client();

  // Reads a mesh file as the settings say, and prints the reader's notes.
  absl::StatusOr<formats::MeshFile> Read(const std::string& path) const;
  absl::StatusOr<v1::ImportTopologyResponse> Import(const std::string& source,
                                                    const Records& records);
  absl::StatusOr<Snapshot> Download();

  // The id of the bridge with this id or unique label. The topology is
  // downloaded only for a name that is not an id.
  absl::StatusOr<std::string> Resolve(const std::string& name,
                                      IfUnknown if_unknown = IfUnknown::kFail);
  // With its label, if --labels asked for that or a bridge was named by one.
  // Not yet Printable.
  std::string Show(const std::string& id) const;

  // The first few, and how many more there are.
  std::string ShowSome(const std::vector<std::string>& ids) const;

  // Prints one JSON object: the mesh's name, `revision`, and then `members`.
  absl::Status PrintAnswer(uint64_t revision, Json::Members members) const;

  // A command's error, with what the user can do about it.
  absl::Status Explain(const absl::Status& error);

 private:
  absl::Status Connect();
  absl::StatusOr<std::string> Find(const std::string& name);

  const Settings settings_;
  std::unique_ptr<server::Server> embedded_;
  std::optional<client::Client> client_;
  bool called_ = false;
  // From the latest download.
  std::optional<BridgeNames> directory_;
  bool show_labels_;
  std::string last_warning_;
};

}  // namespace pontoon::cli
