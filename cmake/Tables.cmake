# Writes KIND_table.inc with a ROW(NAME_KIND) for every NAME_KIND.c in FOLDER. Each such file
# defines one constant named after itself, so a new driver, verb or analysis is one new file.
# KIND_names.inc lists each NAME in one C string.
function(framelock_table kind folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_${kind}.c)
  set(rows "")
  set(names "")
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    string(APPEND rows "ROW(${name})\n")
    string(REGEX REPLACE "_${kind}$" "" name ${name})
    list(APPEND names ${name})
  endforeach()
  list(JOIN names ", " names)
  file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/generated/${kind}_names.inc CONTENT "\"${names}\"\n")
  file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/generated/${kind}_table.inc CONTENT "${rows}")
endfunction()
