/* SQLite does not check what its pages hold, so any column may come back wrong. Reads may then
 * fail, but no assertion may, and recording must go on. */
#include <stdio.h>

#include "base/memory.h"
#include "store/clock_report.h"
#include "store/retention.h"
#include "store/sql.h"
#include "support/check.h"
#include "support/long_past.h"

static const char *const tables[] = {"journal", "tracks", "open_blocks",    "blocks", "block_data",
                                     "gaps",    "runs",   "segment_counts", "state"};
static const char *const wrong_values[] = {"-1", "0", "1000000000000", "'[]'", "x'0100'"};

static void read_all(Store *store) {
    Error error;
    json_decref(streams_list(store, NULL));
    json_decref(clock_report(store, "drops", true));
    store_ok(store, &error);
    Source *source =
        stored_source(store, "drops", "v", (UtcSpan){SCRATCH_START, UTC_LATEST}, &error);
    for (Samples samples; source && source->next(source, &samples, &error) && samples.count > 0;)
        continue;
    source_close(source);
}

static void copy_file(const char *from, const char *to) {
    FILE *in = fopen(from, "rb"), *out = fopen(to, "wb");
    require(in && out);
    char bytes[4096];
    for (size_t size; (size = fread(bytes, 1, sizeof bytes, in)) > 0;)
        assert_int_equal(fwrite(bytes, 1, size, out), size);
    fclose(in);
    fclose(out);
}

static void live_with(Scratch *scratch, const char *original, const char *damage) {
    Error error;
    store_close(scratch->store);
    copy_file(original, scratch->path);
    scratch->store = store_open(scratch->path, STORE_WRITE, &error);
    store_integer(scratch->store, "PRAGMA synchronous = OFF");
    if (store_run(scratch->store, damage) > 0) {
        read_all(scratch->store);
        scratch_boot(scratch, "second",
                     (WallReading){.mono = {NS_PER_S},
                                   .utc = {SCRATCH_START.us + 100 * US_PER_S},
                                   .synced = true});
        long_past_record(scratch, 1);
        read_all(scratch->store);
        retention_by_age(&(Pruning){.store = scratch->store}, SCRATCH_START, &error);
    }
}

TEST(no_wrong_value_in_any_column_stops_the_recorder) {
    Scratch *scratch = scratch_new();
    long_past_record(scratch, 3);
    Feed *feed = scratch_device(scratch, "drops");
    StreamSpec spec = scalar_stream("v");
    feed_clock(feed, 0,
               &(ClockSpec){.kind = CLOCK_PLACED, .tick_hz = 1e3, .placed_at = SCRATCH_START});
    feed_stream(feed, 0, &spec);
    for (int64_t n = 0; n < 10; n++) {
        feed_samples(feed, 0, &(Ticks){n}, &(double){1}, 1, 1);
        scratch_commit(scratch);
    }
    Error error;
    require(store_checkpoint(scratch->store, &error));
    Scratch *copy = scratch_new();
    size_t trials = 0;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        Statement *row = store_query(scratch->store, "SELECT name FROM pragma_table_info(?)",
                                     sql_text(tables[i]));
        while (store_next(scratch->store, row))
            for (size_t k = 0; k < COUNT_OF(wrong_values); k++, trials++) {
                char damage[128];
                snprintf(damage, sizeof damage, "UPDATE %s SET %s = %s", tables[i],
                         row_text(row, 0), wrong_values[k]);
                live_with(copy, scratch->path, damage);
            }
    }
    assert_true(trials > 300);
    scratch_free(copy);
    scratch_free(scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_wrong_value_in_any_column_stops_the_recorder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
