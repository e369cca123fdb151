pontoon_test(storage_test
  SOURCES database_test.cc full_disk_test.cc mesh_loader_test.cc sqlite_store_test.cc
  USES pontoon_storage)
