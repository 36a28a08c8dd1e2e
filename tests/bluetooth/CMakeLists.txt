# The real kernel and bluetoothd, with emulated controllers, in one boot of a virtual machine.
add_executable(bluetooth_board board.c)
target_link_libraries(bluetooth_board PRIVATE framelock_core)

add_test(NAME bluetooth/test_real_bluez
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/pytest-in-vm --own-pace --controllers 11
                 -v -rP tests/bluetooth/test_real_bluez.py tests/bluetooth/test_real_camera.py
                 tests/bluetooth/test_real_slew.py)
set(programs FRAMELOCK_BIN=${PROJECT_BINARY_DIR}/bin BLUETOOTH_BOARD=$<TARGET_FILE:bluetooth_board>)
set_tests_properties(bluetooth/test_real_bluez PROPERTIES LABELS bluetooth TIMEOUT 1800
                     ENVIRONMENT "${programs}")
