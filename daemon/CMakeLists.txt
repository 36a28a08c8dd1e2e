include(${PROJECT_SOURCE_DIR}/cmake/Tables.cmake)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET
                  bluez inih jansson kissfft-float libmicrohttpd libmosquitto libsystemd sqlite3 zlib)

# A sanitizer's checks hide from GCC what it needs to see that a conversion is safe.
if(FRAMELOCK_SANITIZE)
  list(REMOVE_ITEM FRAMELOCK_WARNINGS -Wconversion)
endif()

framelock_table(analysis model/signal)
framelock_table(driver input/driver)
framelock_table(link input/link)
framelock_table(derived output/query)
framelock_table(format output/export)
framelock_table(routes service/http)
framelock_table(verbs cli)

file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ../schema/*.sql ../schema/*.json ../web/*.html ../web/*.js ../web/*.css ../web/*.svg)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE embedded_paths)
add_custom_command(OUTPUT generated/embedded_files.c
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}"
          -DOUTPUT=generated/embedded_files.c -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${embedded_paths} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake VERBATIM)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c ../firmware/wire/*.c ../firmware/core/*.c)
list(FILTER sources EXCLUDE REGEX "/daemon/(main|output/extension)/")
add_library(framelock_core STATIC ${sources} generated/embedded_files.c)
target_include_directories(framelock_core PUBLIC . ../firmware
                           PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_definitions(framelock_core PUBLIC FRAMELOCK_VERSION="${PROJECT_VERSION}")
set_target_properties(framelock_core PROPERTIES POSITION_INDEPENDENT_CODE ON
                      C_VISIBILITY_PRESET hidden)
target_compile_options(framelock_core PRIVATE ${FRAMELOCK_WARNINGS})
target_link_libraries(framelock_core PUBLIC PkgConfig::LIBRARIES Threads::Threads m)

foreach(program framelock framelockd)
  add_executable(${program} main/${program}.c)
  target_compile_options(${program} PRIVATE ${FRAMELOCK_WARNINGS})
  target_link_libraries(${program} PRIVATE framelock_core)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endforeach()

# The SQLite extension. The file that calls SQLite is compiled again, to call the loader's copy.
add_library(framelock_sqlite MODULE output/extension/samples_table.c store/store.c)
target_compile_options(framelock_sqlite PRIVATE ${FRAMELOCK_WARNINGS} -include output/extension/host_sqlite.h)
target_link_libraries(framelock_sqlite PRIVATE framelock_core)
set_target_properties(framelock_sqlite PROPERTIES PREFIX "" OUTPUT_NAME framelock
                      C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
