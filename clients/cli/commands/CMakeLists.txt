# Each registers itself, so they go into the program and not into a library,
# from which the linker would drop them.
target_sources(pontoon PRIVATE
  backbone.cc
  backup.cc
  bridge_drain.cc
  bridge_list.cc
  cert.cc
  class.cc
  draw.cc
  export.cc
  flow.cc
  import.cc
  link_edit.cc
  link_list.cc
  map.cc
  mesh.cc
  relays.cc
  route.cc
  simulate.cc
  source.cc
  study.cc
  table.cc
  watch.cc
  weak_points.cc
)
target_link_libraries(pontoon PRIVATE
  pontoon_authority pontoon_backup_file pontoon_draw pontoon_map pontoon_simulate pontoon_study
  absl::time)
