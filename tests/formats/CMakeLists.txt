pontoon_test(formats_test
  SOURCES control_test.cc coordinates_test.cc daemons_test.cc netjson_test.cc node_link_test.cc
          public_meshes_test.cc quantities_test.cc readers_test.cc saved_files_test.cc
  USES pontoon_formats pontoon_routes)
