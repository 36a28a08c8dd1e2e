/* Movesense's JSON, from its log or its apps: packets anywhere in the document, each an object with
 * a `Timestamp` in milliseconds and a list of samples for each sensor. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/input/json_scanner.h"
#include "input/import/native/native.h"
#include "input/import/native/packet_spreader.h"
#include "input/import/placement.h"
#include "input/rows/number.h"

enum { ECG = 3, SENSORS, STEPS_FOR_RATE = 63, TOKENS_TO_RECOGNISE = 200 };

#define COLUMNS                                                                                    \
    "accel.x:m/s2, accel.y, accel.z, gyro.x:deg/s, gyro.y, gyro.z, mag.x:uT, mag.y, mag.z, ecg"

typedef struct {
    StampedPacket packet;
    PacketSpreader spreader;
    double periods_us[STEPS_FOR_RATE]; /* between its first packets */
    size_t period_count, last_count;
    int64_t last_us;
} MovesenseSensor;

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    JsonScanner scanner;
    int open;         /* the sensor whose list is open, or -1 */
    int packet_depth; /* of the object that holds the lists, or 0 */
    bool names_ecg;
    int64_t stamps_us[JSON_MOST_DEPTH + 1]; /* of each open object; negative if it has none */
    MovesenseSensor sensors[SENSORS];
} MovesenseReader;

/* Only a key before it tells the ECG's `Samples` from another sensor's. */
static int sensor_of_list(const JsonScanner *scanner, bool *names_ecg) {
    static const char *const lists[SENSORS] = {"ArrayAcc", "ArrayGyro", "ArrayMagn", "Samples"};
    if (scanner->kind != TOKEN_OPEN)
        return -1;
    if (strcasestr(scanner->key, "ecg") || text_starts_with(scanner->key, "Meas"))
        *names_ecg = strcasestr(scanner->key, "ecg") != NULL;
    for (int i = 0; scanner->is_array && i < SENSORS; i++)
        if (text_equal(scanner->key, lists[i]) && (i != ECG || *names_ecg))
            return i;
    return -1;
}

bool movesense_recognise(TextInput *input) {
    JsonScanner scanner;
    bool names_ecg = false;
    json_scanner_start(&scanner, input, false);
    for (int i = 0; i < TOKENS_TO_RECOGNISE && json_scanner_next(&scanner); i++)
        if (sensor_of_list(&scanner, &names_ecg) >= 0)
            return true;
    return false;
}

static void take_value(MovesenseReader *reader) {
    const JsonScanner *scanner = &reader->scanner;
    int64_t us;
    if (reader->open < 0) {
        if (text_equal(scanner->key, "Timestamp") && stamp_scan(scanner->text, '.', 3, &us) &&
            time_is_in_range(us))
            reader->stamps_us[scanner->depth] = us;
        return;
    }
    StampedPacket *packet = &reader->sensors[reader->open].packet;
    bool is_axis = scanner->key[0] >= 'x' && scanner->key[0] <= 'z' && !scanner->key[1];
    double value = NAN;
    number_scan(scanner->text, '.', &value);
    if (reader->open == ECG && packet->count < MOST_PACKET_VALUES)
        packet->values[packet->count++] = value;
    else if (reader->open != ECG && is_axis && packet->count > 0)
        packet->values[3 * (packet->count - 1) + (size_t)(scanner->key[0] - 'x')] = value;
}

static bool take_open(MovesenseReader *reader, Error *error) {
    const JsonScanner *scanner = &reader->scanner;
    reader->stamps_us[scanner->depth] = -1;
    if (reader->open < 0) {
        reader->open = sensor_of_list(scanner, &reader->names_ecg);
        reader->packet_depth = reader->open >= 0 ? scanner->depth - 1 : reader->packet_depth;
        return true;
    }
    StampedPacket *packet = &reader->sensors[reader->open].packet;
    if (3 * packet->count >= MOST_PACKET_VALUES)
        return FAIL(error, ERROR_TOO_LARGE, "a packet has over %d samples", MOST_PACKET_VALUES / 3);
    for (size_t i = 0; i < 3; i++)
        packet->values[3 * packet->count + i] = NAN;
    packet->count++;
    return true;
}

static void note_period(MovesenseSensor *sensor) {
    int64_t step_us = sensor->packet.stamp_us - sensor->last_us;
    if (sensor->last_count > 0 && step_us > 0 && sensor->period_count < STEPS_FOR_RATE)
        sensor->periods_us[sensor->period_count++] = (double)step_us / (double)sensor->last_count;
    sensor->last_us = sensor->packet.stamp_us;
    sensor->last_count = sensor->packet.count;
}

static void end_packet(MovesenseReader *reader, const SampleWriter *writer) {
    int64_t stamp_us = reader->stamps_us[reader->packet_depth];
    if (stamp_us < 0)
        report_skip(reader->reading->report, reader->scanner.line, "a packet has no Timestamp");
    for (MovesenseSensor *sensor = reader->sensors; sensor < reader->sensors + SENSORS; sensor++) {
        sensor->packet.stamp_us = stamp_us;
        if (stamp_us >= 0 && sensor->packet.count > 0 && !writer)
            note_period(sensor);
        else if (stamp_us >= 0 && sensor->period_count > 0)
            spreader_add(&sensor->spreader, &sensor->packet);
        sensor->packet.count = 0;
    }
    reader->packet_depth = 0;
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* With no writer, only measures the rates, which the file does not state. */
static bool read_packets(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    MovesenseReader *reader = CONTAINER_OF(plan, MovesenseReader, plan);
    JsonScanner *scanner = &reader->scanner;
    for (size_t i = 0; i < SENSORS; i++) {
        MovesenseSensor *sensor = &reader->sensors[i];
        qsort(sensor->periods_us, sensor->period_count, sizeof(double), compare_numbers);
        sensor->spreader =
            (PacketSpreader){.writer = writer,
                             .columns = plan->columns,
                             .first_stream = i,
                             .paced_streams = 1,
                             .reason = LOSS_LINK,
                             .period_us = sensor->periods_us[sensor->period_count * 2 / 5]};
        sensor->packet.count = 0;
    }
    reader->open = -1;
    reader->packet_depth = 0;
    report_forget_rows(reader->reading->report);
    json_scanner_start(scanner, reader->reading->input, last);
    while (json_scanner_next(scanner)) {
        if (scanner->kind == TOKEN_VALUE)
            take_value(reader);
        else if (scanner->kind == TOKEN_OPEN && !take_open(reader, error))
            return false;
        else if (scanner->kind == TOKEN_CLOSE && scanner->depth == reader->packet_depth + 1)
            reader->open = -1;
        else if (scanner->kind == TOKEN_CLOSE && scanner->depth == reader->packet_depth)
            end_packet(reader, writer);
    }
    if (scanner->open > 0)
        report_skip(reader->reading->report, scanner->line, "the JSON is cut off");
    for (size_t i = 0; i < SENSORS; i++)
        spreader_flush(&reader->sensors[i].spreader);
    return true;
}

static bool check_rates(const MovesenseReader *reader, Error *error) {
    for (const MovesenseSensor *sensor = reader->sensors; sensor < reader->sensors + SENSORS;
         sensor++)
        if (sensor->last_count > 0 && sensor->period_count == 0)
            return FAIL(error, ERROR_INPUT, "it has too few packets to show their rate");
    return true;
}

static bool read_movesense(const ImportContext *reading, Error *error) {
    MovesenseReader *reader = allocate(1, sizeof *reader);
    Columns *columns = columns_parse(COLUMNS, error);
    reader->reading = reading;
    reader->plan = (SamplePlan){.columns = columns, .read = read_packets};
    bool read = read_packets(&reader->plan, NULL, false, error) && check_rates(reader, error) &&
                place_samples(reading, &reader->plan, error);
    free(columns);
    free(reader);
    return read;
}

const NativeFormat movesense_format = {.name = "movesense", .read = read_movesense};
