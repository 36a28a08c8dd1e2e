# The simulated devices and the long past for `make bench`. Nothing here is a test.
add_executable(crowd crowd.c)
target_link_libraries(crowd PRIVATE framelock_core)
add_executable(past past.c)
target_link_libraries(past PRIVATE test_support)
