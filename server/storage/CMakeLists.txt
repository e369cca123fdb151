find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)

pontoon_library(pontoon_storage
  SOURCES image.cc mesh_loader.cc rows.cc space_reserve.cc sqlite.cc sqlite_erasure.cc sqlite_file.cc sqlite_store.cc
          write_ahead_log.cc
  USES pontoon_log pontoon_private_messages pontoon_wire SQLite::SQLite3 ZLIB::ZLIB)
