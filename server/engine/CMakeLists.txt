pontoon_library(pontoon_engine
  SOURCES agent_registry.cc attached_agent.cc commit.cc convergence.cc dispatcher.cc draft.cc
          engine.cc flow_watchers.cc follower.cc mesh.cc route_indexer.cc route_watchers.cc
          topology_watcher.cc write.cc
  USES pontoon_damping pontoon_plan pontoon_runtime)
