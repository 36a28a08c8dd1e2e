find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
# Debian's interpreter, which is the one that sees Debian's python3-* packages.
find_program(PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)

file(GLOB_RECURSE helpers CONFIGURE_DEPENDS support/*.c sim/*.c)
list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
add_library(test_support STATIC ${helpers})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC framelock_core PkgConfig::CMOCKA)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS unit/test_*.c sim/test_*.c)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS unit TIMEOUT 300)
endforeach()
target_compile_definitions(test_wire_codec PRIVATE SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# The dashboard's modules that need no browser. A cross build would only repeat them.
if(NOT CMAKE_CROSSCOMPILING)
  find_program(NODE node REQUIRED)
  file(GLOB modules CONFIGURE_DEPENDS unit/web/test_*.mjs)
  foreach(module IN LISTS modules)
    cmake_path(GET module STEM name)
    add_test(NAME dashboard/${name} COMMAND ${NODE} ${module})
    set_tests_properties(dashboard/${name} PROPERTIES LABELS unit TIMEOUT 300)
  endforeach()
endif()

# Runs a pytest file against this build's programs. Further arguments are NAME=VALUE variables.
function(framelock_pytest file labels)
  cmake_path(GET file STEM name)
  list(GET labels 0 kind)
  add_test(NAME ${kind}/${name} COMMAND ${PYTHON} -B -m pytest -q ${file}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set(environment FRAMELOCK_BIN=${PROJECT_BINARY_DIR}/bin ${ARGN})
  set_tests_properties(${kind}/${name} PROPERTIES LABELS "${labels}" TIMEOUT 900
                       ENVIRONMENT "${environment}")
endfunction()

# The tests in system/service/daemon drive every thread, so they also run under ThreadSanitizer.
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS system/test_*.py)
foreach(script IN LISTS scripts)
  if(script MATCHES "/system/service/daemon/")
    framelock_pytest(${script} "system;threaded")
  else()
    framelock_pytest(${script} system)
  endif()
endforeach()

# The slow rigs, a folder and a label each.
if(FRAMELOCK_RIGS)
  file(GLOB rigs CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(rig IN LISTS rigs)
    cmake_path(GET rig PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endif()
