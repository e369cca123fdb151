add_subdirectory(agent)
add_subdirectory(cli)
add_subdirectory(library)
add_subdirectory(python)
