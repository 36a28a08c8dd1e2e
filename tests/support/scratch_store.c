#include "support/scratch_store.h"

#include <ftw.h>
#include <stdio.h>

#include "base/memory.h"
#include "support/check.h"

Scratch *scratch_new(void) {
    Scratch *scratch = allocate(1, sizeof *scratch);
    text_copy(scratch->folder, sizeof scratch->folder, "/tmp/framelock-test-XXXXXX");
    require(mkdtemp(scratch->folder));
    snprintf(scratch->path, sizeof scratch->path, "%s/test.db", scratch->folder);
    Error error;
    scratch->store = store_open(scratch->path, STORE_CREATE, &error);
    require(scratch->store);
    scratch_boot(scratch, "first", (WallReading){{100 * NS_PER_S}, SCRATCH_START, true});
    return scratch;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

void scratch_free(Scratch *scratch) {
    recorder_free(scratch->recorder);
    store_close(scratch->store);
    nftw(scratch->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(scratch);
}

void scratch_boot(Scratch *scratch, const char *boot_id, WallReading now) {
    if (scratch->recorder)
        recorder_free(scratch->recorder);
    scratch->recorder = recorder_new(scratch->store, boot_id);
    scratch->now = now;
    scratch_wait(scratch, 0);
}

void scratch_wait(Scratch *scratch, int64_t ns) {
    scratch->now.mono.ns += ns;
    scratch->now.utc.us += ns / NS_PER_US;
    recorder_set_time(scratch->recorder, &scratch->now);
}

void scratch_commit(Scratch *scratch) {
    Error error;
    if (!recorder_commit(scratch->recorder, &error))
        check_failed(__FILE__, __LINE__, error.message);
}

Feed *scratch_device(Scratch *scratch, const char *name) {
    return device_recorder_feed(recorder_add_device(scratch->recorder, name, &(Settings){0}));
}

StreamSpec scalar_stream(const char *name) {
    StreamSpec spec = {.channel_count = 1};
    text_copy(spec.name, NAME_SIZE, name);
    text_copy(spec.channels[0].name, NAME_SIZE, name);
    return spec;
}

ReadBack read_source(Source *source) {
    require(source);
    ReadBack rows = {.channels = source->channel_count};
    Buffer times = {0}, values = {0};
    Samples samples;
    Error error;
    do {
        if (!source->next(source, &samples, &error))
            check_failed(__FILE__, __LINE__, error.message);
        buffer_add(&times, samples.times, samples.count * sizeof(UtcTime));
        buffer_add(&values, samples.values, samples.count * rows.channels * sizeof(double));
        rows.count += samples.count;
    } while (samples.count > 0);
    source_close(source);
    rows.times = (void *)times.data;
    rows.values = (void *)values.data;
    return rows;
}

ReadBack scratch_read(Scratch *scratch, const char *device, const char *stream, UtcSpan span) {
    Error error;
    return read_source(stored_source(scratch->store, device, stream, span, &error));
}

void read_back_free(ReadBack *rows) {
    free(rows->times);
    free(rows->values);
}
