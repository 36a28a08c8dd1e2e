/* An EDF file after its version, or a BDF file if the first byte is odd. */
#include "import_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size > 0)
        fuzz_marked(bytes[0] % 2 ? "\xFF"
                                   "BIOSEMI"
                                 : "0       ",
                    bytes + 1, size - 1);
    return 0;
}
