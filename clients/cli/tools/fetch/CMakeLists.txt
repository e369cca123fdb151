find_package(CURL REQUIRED)

pontoon_library(pontoon_fetch SOURCES fetch.cc USES pontoon_os)
target_link_libraries(pontoon_fetch PRIVATE CURL::libcurl)
