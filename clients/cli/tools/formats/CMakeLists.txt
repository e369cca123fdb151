find_package(nlohmann_json CONFIG REQUIRED)
find_package(pugixml CONFIG REQUIRED)

pontoon_library(pontoon_formats
  SOURCES csv.cc csv_rows.cc  decimal_mark.cc decode.cc graphml.cc json.cc
          link_fields.cc listings.cc mesh_builder.cc mesh_file.cc meshviewer.cc netjson.cc
          netjson_writer.cc olsrd.cc  
  USES pontoon_quantities pontoon_topology absl::flat_hash_map)
target_link_libraries(pontoon_formats PRIVATE nlohmann_json::nlohmann_json pugixml::pugixml)
