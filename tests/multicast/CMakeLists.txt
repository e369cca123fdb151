pontoon_test(multicast_test SOURCES flooding_test.cc parts_test.cc USES pontoon_mesh_simulation)
