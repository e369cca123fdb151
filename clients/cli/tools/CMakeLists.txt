# What only the command needs. None of it knows of the command line.
add_subdirectory(authority)
add_subdirectory(backup)
add_subdirectory(draw)
add_subdirectory(durable)
add_subdirectory(formats)
add_subdirectory(generate)
add_subdirectory(simulate)
add_subdirectory(study)
