find_package(pugixml CONFIG REQUIRED)

pontoon_test(draw_test SOURCES draw_test.cc USES pontoon_draw pugixml::pugixml)
pontoon_test(cli_names_test SOURCES names_test.cc USES pontoon_cli)

pontoon_test(cli_test
  SOURCES backup_file_test.cc backup_test.cc bridge_test.cc cert_test.cc cluster_test.cc
          harness.cc import_test.cc queries_test.cc quickstart_test.cc writes_test.cc
  USES pontoon_api pontoon_backup_file pontoon_durable)
add_dependencies(cli_test pontoon pontoond)

add_test(NAME Import.FollowsAUrl
  COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/follow_test.py ${PROJECT_BINARY_DIR}/bin)
set_tests_properties(Import.FollowsAUrl PROPERTIES TIMEOUT 300)
