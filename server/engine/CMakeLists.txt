pontoon_library(pontoon_engine
  SOURCES agent_roster.cc agent_session.cc convergence.cc dispatcher.cc draft.cc engine.cc
          flow_watchers.cc follower.cc mesh.cc route_indexer.cc route_watchers.cc topology_watcher.cc
  USES pontoon_damping pontoon_plan pontoon_runtime)
