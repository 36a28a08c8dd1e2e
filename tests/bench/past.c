/* past FILE RUNS: writes a database whose long past ends now, with an import for every tenth run.
 */
#include <stdlib.h>

#include "store/copy.h"
#include "support/long_past.h"

int main(int argc, char **argv) {
    if (argc != 3)
        return 2;
    int runs = (int)strtol(argv[2], NULL, 10);
    Scratch *scratch = scratch_new();
    UtcTime start = {utc_now().us - (int64_t)runs * PAST_RUN_S * US_PER_S};
    scratch_boot(scratch, "past", (WallReading){.mono = {NS_PER_S}, .utc = start, .synced = true});
    long_past_record(scratch, runs);
    for (int number = 0; number < runs / 10; number++)
        long_past_import(scratch->store, number);
    bool copied = store_copy_to(scratch->store, argv[1], &(Error){0});
    scratch_free(scratch);
    return !copied;
}
