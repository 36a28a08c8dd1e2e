#include "input/import/native/native.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/import/options.h"

enum { HEAD_SIZE = 256 };

#define MARK(at, bytes) at, bytes, sizeof(bytes) - 1
#define UNPACK ": unpack it first"
#define EXPORT ", which cannot be read: export it as CSV"
#define NO_DATA ", not sensor data"

/* The first row whose bytes stand at that offset. It has a format or a reason. */
static const struct {
    size_t offset;
    const char *mark;
    size_t size;
    const NativeFormat *format;
    const char *what;
} marks[] = {
    {MARK(0, "MD\xFC"), &cwa_format, NULL},
    {MARK(0, "Device Identity"), &geneactiv_format, NULL},
    {MARK(0, "0       "), &edf_import_format, NULL},
    {MARK(0, "\xFF"
             "BIOSEMI"),
     &edf_import_format, NULL},
    {MARK(0, "XDF:"), &xdf_import_format, NULL},
    {MARK(8, ".FIT"), NULL, "a Garmin FIT file" EXPORT},
    {MARK(0, "PK\3\4"), NULL,
     "an Excel workbook, or a zip archive that is piped or has no table: save it as CSV, or unpack it"},
    {MARK(0, "\xD0\xCF\x11\xE0"), NULL, "an Excel workbook: save it as CSV"},
    {MARK(0, "SQLite format 3"), NULL, "a database: export its streams as CSV"},
    {MARK(0, "MATLAB 5.0 MAT"), NULL, "a MATLAB file" EXPORT},
    {MARK(0, "MATLAB 7.3 MAT"), NULL, "a MATLAB file" EXPORT},
    {MARK(0, "\x89HDF"), NULL, "an HDF5 file" EXPORT},
    {MARK(0, "\x93NUMPY"), NULL, "a NumPy file" EXPORT},
    {MARK(0, "PAR1\x15"), NULL, "a Parquet file" EXPORT},
    {MARK(0, "TDSm"), NULL, "a LabVIEW TDMS file" EXPORT},
    {MARK(0, "\x02\x50"), NULL, "a C3D file" EXPORT},
    {MARK(0, "SBEM0"), NULL, "a Movesense SBEM log: convert it to JSON"},
    {MARK(0, "\x89MCAP"), NULL, "an MCAP file" EXPORT},
    {MARK(0, "#ROSBAG"), NULL, "a ROS bag" EXPORT},
    {MARK(0, "\xFD"
             "7zXZ"),
     NULL, "packed with xz" UNPACK},
    {MARK(0, "BZh9"), NULL, "packed with bzip2" UNPACK},
    {MARK(0, "\x28\xB5\x2F\xFD"), NULL, "packed with zstd" UNPACK},
    {MARK(0, "7z\xBC\xAF"), NULL, "packed with 7-Zip" UNPACK},
    {MARK(0, "Rar!\x1A"), NULL, "packed with RAR" UNPACK},
    {MARK(4, "ftyp"), NULL, "a video: add it with `framelock video add`"},
    {MARK(8, "WAVEfmt"), NULL, "a WAV sound file" EXPORT},
    {MARK(0, "%PDF-"), NULL, "a PDF document" NO_DATA},
    {MARK(0, "\x89PNG"), NULL, "a picture" NO_DATA},
    {MARK(0, "\xFF\xD8\xFF"), NULL, "a picture" NO_DATA},
    {MARK(0, "\x7F"
             "ELF"),
     NULL, "a program" NO_DATA},
};

/* Formats with no mark of their own. All but the first are refused only if they are not text. */
static const char *const endings[][2] = {
    {".hea",
     "the header of a WFDB record, which cannot be read: convert the record with rdsamp or mit2edf"},
    {".dat",
     "binary, perhaps a WFDB record, which cannot be read: convert it with rdsamp or mit2edf"},
    {".atr", "the annotations of a WFDB record" NO_DATA},
    {".acq", "a BIOPAC AcqKnowledge file" EXPORT},
    {".hpf", "a Delsys HPF file" EXPORT},
    {".mtb", "an Xsens MTB file" EXPORT},
    {".eeg", "a BrainVision recording, which cannot be read: export it as EDF"},
};

static bool is_binary(const char *head, size_t size) {
    size_t controls = 0;
    for (size_t i = 0; i < size; i++)
        controls += head[i] > 0 && head[i] < ' ' && !strchr("\t\n\r\033", head[i]);
    return controls > size / 32;
}

static bool check_ending(const char *name, const char *head, size_t size, Error *error) {
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < COUNT_OF(endings); i++)
        if (strcasecmp(dot, endings[i][0]) == 0 && (i == 0 || is_binary(head, size)))
            return FAIL(error, ERROR_INPUT, "is %s", endings[i][1]);
    return true;
}

bool native_recognise(const ImportContext *reading, const NativeFormat **format, Error *error) {
    char head[HEAD_SIZE];
    size_t size;
    if (!reading->file->member && gt3x_recognise(reading->file->fd)) {
        *format = &gt3x_format;
        return true;
    }
    if (!bytes_read(reading->bytes, head, sizeof head, &size, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        /* A table in fixed columns may start as EDF does. */
        bool is_table = marks[i].mark[0] == '0' &&
                        (size < HEAD_SIZE || memchr(head, '\n', size) || memchr(head, '\r', size));
        if (size < marks[i].offset + marks[i].size || is_table ||
            memcmp(head + marks[i].offset, marks[i].mark, marks[i].size) != 0)
            continue;
        *format = marks[i].format;
        return *format || FAIL(error, ERROR_INPUT, "is %s", marks[i].what);
    }
    return check_ending(reading->file->name, head, size, error);
}

bool native_read(const NativeFormat *format, const ImportContext *reading, Error *error) {
    char flag[NAME_SIZE];
    reading->report->format = format->name;
    if (layout_option_given(reading->settings, format->has_free_names, flag))
        return FAIL(error, ERROR_INPUT, "its format, %s, says how it is to be read: leave out %s",
                    format->name, flag);
    return format->read(reading, error);
}

int64_t native_zone_offset(const ImportContext *reading, int64_t local_us, const int64_t *states) {
    UtcTime near = {local_us - zone_offset_us(reading->zone, (UtcTime){local_us})}, time = near;
    zone_to_utc(reading->zone, local_us, near, &time);
    int64_t offset_us = local_us - time.us;
    if (states && *states != offset_us && settings_has(reading->settings, &import_tz))
        report_notice(reading->report,
                      "it states its zone, %+g h from UTC, so --tz was not used for its times; "
                      "--clock-check corrects a clock that was wrong",
                      (double)*states / 3.6e9);
    if (states)
        return *states;
    report_notice(reading->report,
                  "its times have no zone, and were read in %s, at %+g h throughout",
                  zone_name(reading->zone), (double)offset_us / 3.6e9);
    return reading->report->zone_offset_us = offset_us;
}

void damage_add(Damage *damage, int64_t byte) {
    if (damage->count++ == 0)
        damage->first_byte = byte;
}

void damage_report(const Damage *damage, Report *report) {
    if (damage->count > 0)
        report_notice(
            report, "what is damaged or cut off is a gap: %" PRId64 " block%s, from byte %" PRId64,
            damage->count, damage->count == 1 ? "" : "s", damage->first_byte);
}
