/* ActiGraph's .gt3x: a zip archive of info.txt and log.bin, whose records each hold a second. The
 * layout is that of ActiGraph's GT3X-File-Format. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/native/byte_reader.h"
#include "input/import/native/native.h"
#include "input/import/native/sample_writer.h"
#include "input/rows/date.h"

enum { SEPARATOR = 0x1E, HEAD_SIZE = 8, AXES = 3, MOST_RATE_HZ = 1024, INFO_SIZE = 8192 };
enum { PACKED_SAMPLES = 0, PARAMETERS = 21, WIDE_SAMPLES = 26, SCALE_PARAMETER = 55 };

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    Columns *columns;
    ByteReader input;
    char info[INFO_SIZE];
    double rate_hz, counts_per_g; /* the second is 0 until it is known */
    bool is_turned, has_zone, knows_offset;
    int64_t east_us, due_us; /* `due_us` is when the next sample is, or 0 before the first */
    bool after_damage;
    double values[MOST_RATE_HZ * AXES];
} Gt3xReader;

static bool is_own_file(const char *name) {
    return text_list_has("info.txt, log.bin, activity.bin", name);
}

static bool find_member(int fd, const char *name, ZipMember *member) {
    ZipDirectory zip;
    Error unused;
    bool found = false, listed = zip_directory_read(fd, is_own_file, &zip, &unused);
    for (size_t i = 0; listed && !found && i < zip.count; i++) {
        *member = zip.members[i];
        found = text_equal(member->name, name);
    }
    free(zip.members);
    return found;
}

bool gt3x_recognise(int fd) {
    ZipMember member;
    return find_member(fd, "info.txt", &member) &&
           (find_member(fd, "log.bin", &member) || find_member(fd, "activity.bin", &member));
}

/* What follows "Key:" to the end of the text, or "". */
static const char *info_value(const Gt3xReader *gt3x, const char *key) {
    const char *found = strstr(gt3x->info, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), " ") : "";
}

static bool read_info(Gt3xReader *gt3x, Error *error) {
    ZipMember member;
    size_t size;
    find_member(gt3x->reading->file->fd, "info.txt", &member);
    Bytes *bytes = bytes_open(gt3x->reading->file->fd, &member, error);
    bool read = bytes && bytes_read(bytes, gt3x->info, INFO_SIZE - 1, &size, error);
    if (bytes)
        bytes_close(bytes);
    const char *zone = info_value(gt3x, "TimeZone:");
    char *minutes;
    long hours = labs(strtol(zone, &minutes, 10) % 24);
    gt3x->has_zone = *minutes == ':';
    if (gt3x->has_zone)
        gt3x->east_us = (*zone == '-' ? -1 : 1) *
                        (hours * 60 + strtol(minutes + 1, NULL, 10) % 60) * 60 * US_PER_S;
    gt3x->rate_hz = strtod(info_value(gt3x, "Sample Rate:"), NULL);
    gt3x->counts_per_g = strtod(info_value(gt3x, "Acceleration Scale:"), NULL);
    gt3x->is_turned = text_starts_with(info_value(gt3x, "Serial Number:"), "MOS") &&
                      text_starts_with(info_value(gt3x, "Firmware:"), "1.6.0");
    return read && ((gt3x->rate_hz >= 1 && gt3x->rate_hz <= MOST_RATE_HZ) ||
                    FAIL(error, ERROR_INPUT, "its info.txt states no sample rate"));
}

static bool is_scale(double counts_per_g) {
    return counts_per_g >= 1 && counts_per_g <= 1e6;
}

static void take_parameters(Gt3xReader *gt3x, const uint8_t *payload, size_t size) {
    for (const uint8_t *entry = payload; entry + 8 <= payload + size; entry += 8)
        if (little_endian(entry, 4) == SCALE_PARAMETER << 16 && !is_scale(gt3x->counts_per_g))
            gt3x->counts_per_g = ldexp((double)with_sign(little_endian(entry + 4, 3), 24),
                                       (int)with_sign(entry[7], 8) - 23);
}

static bool settle_scale(Gt3xReader *gt3x, Error *error) {
    const char *serial = info_value(gt3x, "Serial Number:");
    StreamSpec *accel = &gt3x->columns->streams[0];
    if (!is_scale(gt3x->counts_per_g))
        gt3x->counts_per_g = text_starts_with(serial, "NEO") || text_starts_with(serial, "CLE")
                                 ? 341
                             : text_starts_with(serial, "MOS") ? 256
                                                               : 0;
    if (!is_scale(gt3x->counts_per_g))
        return FAIL(error, ERROR_INPUT,
                    "it does not say how many counts make a g: export it as CSV");
    double range = strtod(info_value(gt3x, "Acceleration Max:"), NULL);
    accel->rate_hz = gt3x->rate_hz;
    accel->range = range >= 1 && range < 1000 ? range : 0;
    for (size_t i = 0; i < AXES; i++)
        accel->channels[i].scale = 1 / gt3x->counts_per_g;
    return true;
}

/* Twelve bits, the most significant first. */
static double packed_value(const uint8_t *payload, size_t index) {
    const uint8_t *at = payload + index * 3 / 2;
    return (double)with_sign(((unsigned)at[0] << 8 | at[1]) >> (index % 2 ? 0 : 4), 12);
}

static size_t unpack(Gt3xReader *gt3x, bool packed, const uint8_t *payload, size_t size) {
    size_t count = (size_t)fmin((double)(packed ? size * 2 / 9 : size / 6), gt3x->rate_hz);
    for (size_t i = 0; i < count; i++) {
        double *xyz = gt3x->values + i * AXES;
        for (size_t axis = 0; axis < AXES; axis++)
            xyz[packed && axis < 2 ? 1 - axis : axis] =
                packed ? packed_value(payload, i * AXES + axis)
                       : (double)with_sign(little_endian(payload + 2 * (i * AXES + axis), 2), 16);
        if (gt3x->is_turned) {
            double x = xyz[0];
            xyz[0] = xyz[1];
            xyz[1] = 0 - x;
        }
    }
    return count;
}

/* The logger leaves out the seconds in which it sleeps. */
static bool take_samples(Gt3xReader *gt3x, SampleWriter *writer, const uint8_t *record, size_t size,
                         Error *error) {
    size_t count = unpack(gt3x, record[1] == PACKED_SAMPLES, record + HEAD_SIZE, size);
    int64_t local_us = (int64_t)little_endian(record + 2, 4) * US_PER_S;
    double period_us = 1e6 / gt3x->rate_hz;
    if (count == 0)
        return true;
    if (!gt3x->knows_offset) {
        gt3x->east_us =
            native_zone_offset(gt3x->reading, local_us, gt3x->has_zone ? &gt3x->east_us : NULL);
        gt3x->knows_offset = true;
        if (!settle_scale(gt3x, error))
            return false;
    }
    double lost = (double)(local_us - gt3x->due_us) / period_us;
    if (gt3x->due_us && lost >= 0.5)
        writer_lose(writer, 0, lost, gt3x->after_damage ? LOSS_BAD_DATA : LOSS_DEVICE);
    writer_add(writer, 0,
               (EvenSamples){local_us - gt3x->east_us, period_us, count, gt3x->values, AXES});
    gt3x->due_us = local_us + llround((double)count * period_us);
    gt3x->after_damage = false;
    return true;
}

/* The record that starts here, if it is whole. A checksum of one byte lets some noise pass, so
 * after damage the time must also be near the last. */
static const uint8_t *peek_record(Gt3xReader *gt3x, size_t *size) {
    const uint8_t *record = byte_reader_peek(&gt3x->input, HEAD_SIZE);
    if (!record || record[0] != SEPARATOR)
        return NULL;
    int64_t since_us = (int64_t)little_endian(record + 2, 4) * US_PER_S - gt3x->due_us;
    if (gt3x->after_damage && gt3x->due_us && llabs(since_us) > 30 * US_PER_DAY)
        return NULL;
    *size = (size_t)little_endian(record + 6, 2);
    record = byte_reader_peek(&gt3x->input, HEAD_SIZE + *size + 1);
    uint8_t sum = 0;
    for (size_t i = 0; record && i <= HEAD_SIZE + *size; i++)
        sum ^= record[i];
    return sum == 0xFF ? record : NULL;
}

static bool read_records(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    Gt3xReader *gt3x = CONTAINER_OF(plan, Gt3xReader, plan);
    Damage damage = {0};
    gt3x->due_us = 0;
    gt3x->after_damage = false;
    byte_reader_rewind(&gt3x->input, last);
    for (const uint8_t *next;
         !writer_has_failed(writer) && (next = byte_reader_peek(&gt3x->input, 1));) {
        bool is_padding = *next == 0;
        size_t size;
        const uint8_t *record = peek_record(gt3x, &size);
        if (!record && !is_padding && !gt3x->after_damage)
            damage_add(&damage, gt3x->input.offset);
        gt3x->after_damage |= !record && !is_padding;
        if (record && record[1] == PARAMETERS)
            take_parameters(gt3x, record + HEAD_SIZE, size);
        if (record && (record[1] == PACKED_SAMPLES || record[1] == WIDE_SAMPLES) &&
            !take_samples(gt3x, writer, record, size, error))
            return false;
        byte_reader_skip(&gt3x->input, record ? HEAD_SIZE + size + 1 : 1);
    }
    damage_report(&damage, gt3x->reading->report);
    return true;
}

static bool read_gt3x(const ImportContext *reading, Error *error) {
    ZipMember log;
    if (!find_member(reading->file->fd, "log.bin", &log))
        return FAIL(error, ERROR_INPUT,
                    "is a .gt3x in the layout of firmware up to 2.5, which cannot be read: export "
                    "its raw data as CSV");
    Gt3xReader *gt3x = allocate(1, sizeof *gt3x);
    gt3x->reading = reading;
    gt3x->columns = columns_parse("accel.x:g, accel.y, accel.z", error);
    gt3x->plan = (SamplePlan){.columns = gt3x->columns, .dated = true, .read = read_records};
    gt3x->input = (ByteReader){.bytes = bytes_open(reading->file->fd, &log, error),
                               .progress = reading->file->progress};
    bool read =
        gt3x->input.bytes && read_info(gt3x, error) && place_samples(reading, &gt3x->plan, error);
    read = byte_reader_finish(&gt3x->input, error) && read;
    if (gt3x->input.bytes)
        bytes_close(gt3x->input.bytes);
    free(gt3x->columns);
    free(gt3x);
    return read;
}

const NativeFormat gt3x_format = {.name = "gt3x", .read = read_gt3x};
