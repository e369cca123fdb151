# cmake -D OUTPUT=FILE -D INPUTS=FILE,FILE... -P embed.cmake
# Writes each file as the C++ initialiser {"name", "text"}.
string(REPLACE "," ";" inputs "${INPUTS}")
set(code "")
foreach(input IN LISTS inputs)
  cmake_path(GET input FILENAME name)
  file(READ ${input} text)
  string(APPEND code "{\"${name}\", R\"embedded(${text})embedded\"},\n")
endforeach()
file(WRITE ${OUTPUT} "${code}")
