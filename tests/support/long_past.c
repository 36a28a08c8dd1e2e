#include "support/long_past.h"

#include <stdio.h>

#include "service/api/import_job.h"
#include "store/sql.h"
#include "support/check.h"

enum { ROWS = 16, STEP_US = 100000 };

static void feed_rows(Feed *feed, int64_t first_us) {
    for (int64_t row = 0; row < ROWS; row++)
        feed_samples(feed, 0, &(Ticks){first_us + row * STEP_US}, &(double){(double)row}, 1, 1);
}

static void start_run(Feed *feed, int64_t now_us) {
    StreamSpec spec = scalar_stream("v");
    feed_clock(feed, 0, &(ClockSpec){.kind = CLOCK_ARRIVAL, .origin = {now_us}});
    feed_stream(feed, 0, &spec);
}

void long_past_record(Scratch *scratch, int runs) {
    store_integer(scratch->store, "PRAGMA synchronous = OFF");
    Feed *restarts = scratch_device(scratch, "restarts"), *drops = scratch_device(scratch, "drops");
    start_run(drops, scratch->now.mono.ns / NS_PER_US);
    for (int run = 0; run < runs; run++) {
        int64_t now_us = scratch->now.mono.ns / NS_PER_US;
        start_run(restarts, now_us);
        feed_rows(restarts, now_us);
        for (int i = 0; i < PAST_RATES_PER_RUN; i++)
            feed_event(restarts, 0, (Ticks){now_us + i * STEP_US}, "hr",
                       json_pack("{si}", "bpm", 60));
        feed_loss(drops, 0, 4, LOSS_LINK);
        feed_rows(drops, now_us);
        scratch_wait(scratch, PAST_RUN_S * NS_PER_S);
        if (run % 100 == 99 || run == runs - 1)
            scratch_commit(scratch);
    }
}

void long_past_import(Store *store, int number) {
    FILE *file = tmpfile();
    fputs("time_s,v\n", file);
    for (int row = 0; row < 100 + number % 1000; row++)
        fprintf(file, "%d.%02d,%d\n", 1700000000 + number * 100 + row / 100, row % 100,
                row + number);
    fflush(file);
    rewind(file);
    Error error;
    json_t *result =
        import_file(store, "card", &(ImportFile){.fd = fileno(file), .name = "card.csv"},
                    &(Settings){0}, &error);
    if (!result)
        check_failed(__FILE__, __LINE__, error.message);
    json_decref(result);
    fclose(file);
}
