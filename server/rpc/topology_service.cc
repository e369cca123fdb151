#include <algorithm>
#include <iterator>

#include "absl/strings/str_join.h"
#include "core/base/text.h"
#include "core/topology/sources.h"
#include "core/topology/validate.h"
#include "pontoon/v1/topology.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/records.h"

namespace pontoon::server {
namespace {

// Lists every bridge and then every link, in order of id.
template <typename Response>
ChunkBuilder<Response> ListRecords(const RevisionPtr& revision) {
  const Topology& topology = revision->topology;
  const auto bridges = Share(topology.graph().Bridges());
  size_t link_count = 0;
  for (const BridgeIndex each : *bridges) {
    link_count += topology.CountLinksFrom(each);
  }
  // Only one bridge's links are unpacked at a time.
  auto add_link = [revision, bridges, next_bridge = size_t{0},
                   links = std::vector<Link>(),
                   next_link = size_t{0}](Response& out, size_t) mutable {
    for (; next_link == links.size(); next_link = 0) {
      links = revision->topology.LinksFrom((*bridges)[next_bridge++]);
    }
    return Append(out.mutable_links(), ToProto(links[next_link++]));
  };
  ChunkBuilder<Response> builder;
  builder.List(bridges->size(), [revision, bridges](Response& out, size_t i) {
    return Append(out.mutable_bridges(),
                  ToProto(*revision->topology.FindBridge((*bridges)[i])));
  });
  builder.List(link_count, std::move(add_link));
  return builder;
}

ChunkBuilder<v1::WatchTopologyResponse> ListDifference(TopologyUpdate update) {
  using Response = v1::WatchTopologyResponse;
  const auto all = Share(std::move(update));
  ChunkBuilder<Response> builder;
  builder.List(all->removed_links.size(), [all](Response& out, size_t i) {
    return Append(out.mutable_removed_links(), ToProto(all->removed_links[i]));
  });
  builder.List(all->removed_bridges.size(), [all](Response& out, size_t i) {
    return Append(out.mutable_removed_bridges(), all->removed_bridges[i]);
  });
  builder.List(all->bridges.size(), [all](Response& out, size_t i) {
    return Append(out.mutable_bridges(), ToProto(all->bridges[i]));
  });
  builder.List(all->links.size(), [all](Response& out, size_t i) {
    return Append(out.mutable_links(), ToProto(all->links[i]));
  });
  return builder;
}

Chunks<v1::WatchTopologyResponse> TopologyChunks(TopologyEvent event) {
  using Response = v1::WatchTopologyResponse;
  const bool snapshot = !event.difference;
  return (snapshot ? ListRecords<Response>(event.revision)
                   : ListDifference(*std::move(event.difference)))
      .Build([snapshot, revision = event.revision->number](
                 Response& out, bool first, bool more) {
        out.set_revision(revision);
        out.set_snapshot(snapshot && first);
        out.set_more(more);
      });
}

// For the log: the first few of each kind of change.
std::string Summary(const TopologyUpdate& update) {
  constexpr size_t kMostNamed = 3;
  std::vector<std::string> parts;
  const auto add = [&](const char* kind, const auto& records, auto name) {
    for (size_t i = 0; i < std::min(records.size(), kMostNamed); ++i) {
      parts.push_back(absl::StrCat(kind, " ", name(records[i])));
    }
    if (records.size() > kMostNamed) {
      absl::StrAppend(&parts.back(), " and ", records.size() - kMostNamed,
                      " more");
    }
  };
  const auto link = [](const auto& record) { return Describe(record.id); };
  add("remove bridge", update.removed_bridges, Quoted);
  add("remove link", update.removed_links, Describe);
  add("bridge", update.bridges,
      [](const Bridge& each) { return Quoted(each.id); });
  add("link", update.links, link);
  add("edit link", update.edited_links, link);
  add("edit bridge", update.edited_bridges, [](const BridgeEdit& each) {
    const char* how = each.drained == true ? " (drain)" : " (undrain)";
    return Quoted(each.id) + (each.drained ? how : "");
  });
  return absl::StrJoin(parts, ", ");
}

absl::Status UpdateTopology(const CallPtr& call,
                            const Shared<v1::UpdateTopologyRequest>& request) {
  return Defer(call, &Context::stream_pool, [call, request] {
    const auto update = Share(FromProto(*request));
    call->engine().Submit(
        call->mesh,
        {[update](Draft& draft) { return draft.Apply(*update); },
         Acknowledge<v1::UpdateTopologyResponse>(call, Summary(*update))});
    return absl::OkStatus();
  });
}

v1::SourceSummary SourceMessage(const SourceSummary& source) {
  v1::SourceSummary message;
  message.set_name(source.name);
  message.set_bridges(source.bridges);
  message.set_links(source.links);
  message.set_shared_links(source.shared_links);
  return message;
}

void AddOverlaps(const Topology& topology, const std::string& source,
                 v1::ImportTopologyResponse& response) {
  constexpr int kMostOverlaps = 100;
  for (const SourceSummary& other : ListOverlaps(topology, source)) {
    if (response.overlaps_size() < kMostOverlaps)
      *response.add_overlaps() = SourceMessage(other);
  }
}

// Nothing reaches the mesh before the last message.
absl::Status ImportTopology(const CallPtr& call,
                            const Shared<v1::ImportTopologyRequest>& first) {
  const auto take = [call, source = first->source(),
                     records = std::make_shared<Records>()](
                        const v1::ImportTopologyRequest& part) {
    const TopologyLimits& limits = call->engine().context().options.topology;
    if (records->bridges.size() + part.bridges_size() > limits.bridges ||
        records->links.size() + part.links_size() > limits.links) {
      return Exhausted("an import may have ", limits.bridges, " bridges and ",
                       limits.links, " links at most");
    }
    std::ranges::move(FromProto(part.bridges()),
                      std::back_inserter(records->bridges));
    std::ranges::move(FromProto(part.links()),
                      std::back_inserter(records->links));
    if (!part.last()) return absl::OkStatus();
    const auto response = std::make_shared<v1::ImportTopologyResponse>();
    const auto import = [source, records, response](Draft& draft) {
      RETURN_IF_ERROR(draft.Import(source, *records));
      AddOverlaps(draft.topology, source, *response);
      return absl::OkStatus();
    };
    const std::string what =
        absl::StrCat("source ", Quoted(source), ": ", records->bridges.size(),
                     " bridges, ", records->links.size(), " links");
    call->engine().Submit(call->mesh,
                          {import, Acknowledge(call, what, response)});
    return absl::OkStatus();
  };
  return ReadAllParts<v1::ImportTopologyRequest>(call, first, take);
}

absl::Status ListImportSources(const CallPtr& call,
                               const Shared<v1::ListSourcesRequest>&) {
  using Response = v1::ListSourcesResponse;
  return SendDeferred<Response>(
      call, [call]() -> absl::StatusOr<Chunks<Response>> {
        ASSIGN_OR_RETURN(const RevisionPtr revision,
                         call->engine().Latest(call->mesh));
        const auto all = Share(ListSources(revision->topology));
        const auto add = [all](Response& out, size_t i) {
          return Append(out.mutable_sources(), SourceMessage((*all)[i]));
        };
        return ChunkBuilder<Response>()
            .List(all->size(), add)
            .BuildAt(revision->number);
      });
}

absl::Status RemoveSource(const CallPtr& call,
                          const Shared<v1::RemoveSourceRequest>& request) {
  RETURN_IF_ERROR(ValidateId("source", request->source()));
  const auto remove = [source = request->source()](Draft& draft) {
    if (std::ranges::count(ListSources(draft.topology), source,
                           &SourceSummary::name) == 0)
      return NotFound("there is no source ", Quoted(source));
    return draft.Import(source, {});
  };
  return Defer(call, &Context::stream_pool, [call, request, remove] {
    call->engine().Submit(call->mesh,
                          {remove,
                           Acknowledge<v1::RemoveSourceResponse>(
                               call, "source " + Quoted(request->source())),
                           /*creates_mesh=*/false});
    return absl::OkStatus();
  });
}

absl::Status GetTopology(const CallPtr& call,
                         const Shared<v1::GetTopologyRequest>&) {
  using Response = v1::GetTopologyResponse;
  return SendDeferred<Response>(
      call, [call]() -> absl::StatusOr<Chunks<Response>> {
        ASSIGN_OR_RETURN(const RevisionPtr revision,
                         call->engine().Latest(call->mesh));
        return ListRecords<Response>(revision).BuildAt(revision->number);
      });
}

absl::Status WatchTopology(const CallPtr& call,
                           const Shared<v1::WatchTopologyRequest>&) {
  if (call->absence) {
    return AwaitMesh(
        call,
        TopologyChunks({std::make_shared<Revision>(call->absence->revision)}));
  }
  auto sink = AfterAbsence<TopologyEvent>(
      *call, SinkOf<TopologyEvent>(call, TopologyChunks),
      [](const TopologyEvent& event) { return !event.revision->exists; });
  return Subscribe(call,
                   call->engine().WatchTopology(call->mesh, std::move(sink)));
}

static_assert(static_cast<int>(TableMode::kSlow) == v1::TABLE_MODE_SLOW);

v1::MeshSummary Summarise(const MeshActors& actors) {
  const RevisionPtr revision = actors.mesh->latest();
  v1::MeshSummary summary;
  summary.set_name(actors.mesh->name());
  summary.set_revision(revision->number);
  summary.set_bridges(revision->graph().bridge_count());
  summary.set_usable_links(revision->graph().arc_count());
  summary.set_agents(
      std::ranges::count_if(actors.agents->List(), &AgentStatus::connected));
  const TableStatus tables = actors.dispatcher->stats().tables;
  summary.set_table_mode(static_cast<v1::TableMode>(tables.mode));
  summary.set_table_bytes(tables.bytes);
  summary.set_table_budget_bytes(actors.mesh->context().table_memory.limit());
  return summary;
}

absl::Status ListMeshes(const CallPtr& call,
                        const Shared<v1::ListMeshesRequest>&) {
  return Defer(call, &Context::stream_pool, [call] {
    v1::ListMeshesResponse response;
    for (const auto& actors : call->engine().List()) {
      if (call->caller.MayActAs(access::Role::kReader, actors->mesh->name())
              .ok()) {
        *response.add_meshes() = Summarise(*actors);
      }
    }
    call->CloseWith(Serialize(response));
    return absl::OkStatus();
  });
}

absl::Status DeleteMesh(const CallPtr& call,
                        const Shared<v1::DeleteMeshRequest>&) {
  return Defer(call, &Context::stream_pool, [call] {
    call->engine().Delete(call->mesh, Acknowledge<v1::DeleteMeshResponse>(
                                          call, "the whole mesh"));
    return absl::OkStatus();
  });
}

}  // namespace

void AddTopologyService(Api& api) {
  api.Add(access::Role::kOperator, UpdateTopology);
  api.Add(access::Role::kOperator, ImportTopology);
  api.Add(access::Role::kOperator, RemoveSource);
  api.Add(access::Role::kOperator, DeleteMesh);
  api.Add(access::Role::kReader, ListImportSources);
  api.Add(access::Role::kReader, GetTopology);
  api.Add(access::Role::kReader, WatchTopology, Lifetime::kStaysOpen);
  api.Add(access::Role::kReader, ListMeshes);
}

}  // namespace pontoon::server
