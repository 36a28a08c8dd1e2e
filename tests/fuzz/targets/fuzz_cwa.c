/* The blocks of an Axivity file. Their checksums are mended, so that the rest is reached. */
#include "import_target.h"

enum { HEADER_SIZE = 1024, BLOCK_SIZE = 512 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    uint8_t *file = allocate(HEADER_SIZE + size, 1), *block = file + HEADER_SIZE;
    memcpy(block, bytes, size);
    file[3] = 3;
    for (size_t left = size; left >= BLOCK_SIZE; left -= BLOCK_SIZE, block += BLOCK_SIZE) {
        unsigned sum = 0;
        for (size_t i = 0; i < BLOCK_SIZE - 2; i += 2)
            sum -= block[i] + 256U * block[i + 1];
        block[BLOCK_SIZE - 2] = (uint8_t)sum;
        block[BLOCK_SIZE - 1] = (uint8_t)(sum >> 8);
    }
    fuzz_marked("MD\xFC", file + 3, HEADER_SIZE + size - 3);
    free(file);
    return 0;
}
