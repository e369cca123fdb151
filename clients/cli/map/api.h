// Answers the page's questions, as JSON. page/types.d.ts describes each answer.
// They are for that page alone, and may change with it.
#pragma once

#include <string>

#include "clients/cli/json.h"
#include "clients/cli/map/http.h"
#include "clients/cli/map/mirror.h"
#include "clients/cli/map/scene.h"
#include "core/base/mutex.h"

namespace pontoon::map {

struct MapSettings {
  // The service's address, or the file's name.
  std::string origin;
  bool live = true;
  std::string tiles;
  std::string tiles_credit;
};

// Thread-safe.
class Api {
 public:
  Api(client::Client client, MapSettings settings,
      client::DisconnectionCallback on_disconnection);

  // For a path under /api/. An error is an object with "error".
  HttpReply Answer(const HttpRequest& request);

 private:
  using Reply = absl::StatusOr<cli::Json::Members>;
  struct Question {
    const HttpRequest& request;
    Mirror::State mesh;
  };

  Reply Mesh(const Question& question);
  Reply BridgeDetails(const Question& question);
  Reply LinkDetails(const Question& question);
  Reply Announcers(const Question& question);
  Reply Relays(const Question& question);
  Reply Backbone(const Question& question);
  Reply Flows(const Question& question);
  Reply WeakPoints(const Question& question);
  // These are in api_routes.cc, and take failures.
  Reply WhatIf(const Question& question);
  Reply Routes(const Question& question);
  Reply Classes(const Question& question);

  // The client, unless a call could only fail, and perhaps slowly.
  absl::StatusOr<client::Client> Service(const Question& question) const;

  const client::Client client_;
  const MapSettings settings_;
  const Mirror mirror_;
  Mutex mutex_;
  Scene scene_ ABSL_GUARDED_BY(mutex_);
};

absl::StatusOr<BridgeIndex> BridgeCalled(const Graph& graph,
                                         const std::string& id);

}  // namespace pontoon::map
