find_package(nlohmann_json CONFIG REQUIRED)
find_package(pugixml CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)

pontoon_library(pontoon_formats
  SOURCES aliases.cc attached_networks.cc batman.cc coordinates.cc csv.cc csv_rows.cc csv_writer.cc
          decimal_mark.cc decode.cc graph_choice.cc graphml.cc json.cc jsoninfo.cc link_fields.cc
          link_figures.cc link_reader.cc listings.cc lookalikes.cc mesh_builder.cc mesh_file.cc
          meshviewer.cc netjson.cc netjson_writer.cc node_list.cc notes.cc olsrd.cc txtinfo.cc
  USES pontoon_quantities pontoon_topology absl::flat_hash_map)
target_link_libraries(pontoon_formats
  PRIVATE absl::node_hash_map absl::time nlohmann_json::nlohmann_json PkgConfig::utf8proc
          pugixml::pugixml)
