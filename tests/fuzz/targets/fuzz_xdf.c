/* The chunks of an XDF file. */
#include "import_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    fuzz_marked("XDF:", bytes, size);
    return 0;
}
