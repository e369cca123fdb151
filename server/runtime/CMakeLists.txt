pontoon_library(pontoon_runtime
  SOURCES actor.cc clock.cc thread_pool.cc
  USES pontoon_base Threads::Threads)
