/* A GENEActiv file after its first line. */
#include "import_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    fuzz_marked("Device Identity\n", bytes, size);
    return 0;
}
