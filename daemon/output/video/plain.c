#include "output/video/plain.h"

#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/memory.h"

enum { PIECE_SAMPLES = 4096 };

/* False at the end. A word that does not fit comes out empty. */
static bool next_word(FILE *file, char *word, size_t size) {
    size_t length = 0;
    for (int c; (c = getc(file)) != EOF;) {
        if (c == 0 || c >= 0xFE) /* UTF-16's zero bytes and byte order mark */
            continue;
        bool separates = strchr(" \t\r\n,[]\xEF\xBB\xBF", c);
        if (separates && length > 0)
            break;
        if (!separates && length < size)
            word[length++] = (char)c;
    }
    word[length < size ? length : 0] = '\0';
    return length > 0;
}

bool plain_times_read(const char *path, FrameTable *table, int64_t *first_ns, Error *error) {
    FILE *file = fopen(path, "re");
    if (!file)
        return fail_with_errno(error, path);
    int64_t *stamps = NULL;
    size_t count = 0, capacity = 0;
    bool valid = true;
    for (char word[64], *end = NULL; valid && next_word(file, word, sizeof word); count++) {
        double seconds = strtod(word, &end);
        valid = end > word && !*end && fabs(seconds) < 4e9;
        stamps = grow(stamps, &capacity, count + 1, sizeof *stamps);
        stamps[count] = valid ? llround(seconds * 1e9) : 0;
        if (!valid || (count > 0 && stamps[count] <= stamps[count - 1]))
            valid = FAIL(error, ERROR_INPUT,
                         "frame %zu: \"%s\" is not a number of seconds later than the one before",
                         count, word);
        else if (count == MOST_FRAMES)
            valid = FAIL(error, ERROR_TOO_LARGE, "a video has at most %d frames", MOST_FRAMES);
    }
    fclose(file);
    valid = valid && (count > 0 || FAIL(error, ERROR_INPUT, "there are no frame times")) &&
            frame_table_from_stamps(stamps, count, table, error);
    *first_ns = valid ? stamps[0] : 0;
    free(stamps);
    return valid;
}

bool plain_sound_listen(const char *path, double start, VideoTime end, Progress progress,
                        OnsetFinder *finder, Error *error) {
    FILE *file = fopen(path, "re");
    if (!file)
        return fail_with_errno(error, path);
    int64_t heard = 0, late = llround(start * ONSET_SOUND_HZ),
            wanted = end.ns / (NS_PER_S / ONSET_SOUND_HZ);
    bool going =
        late >= 0 || fseeko(file, -late * 2, SEEK_SET) == 0 || fail_with_errno(error, path);
    while (going && heard < wanted) {
        int16_t samples[PIECE_SAMPLES] = {0};
        int64_t left = (heard < late && late < wanted ? late : wanted) - heard;
        size_t count = left < PIECE_SAMPLES ? (size_t)left : PIECE_SAMPLES;
        if (heard >= late && (count = fread(samples, sizeof *samples, count, file)) == 0)
            break;
        for (size_t i = 0; i < count; i++)
            samples[i] = (int16_t)le16toh((uint16_t)samples[i]);
        onset_finder_push(finder, samples, count);
        heard += (int64_t)count;
        going = progress_report(progress, (double)heard / (double)wanted, error);
    }
    fclose(file);
    return going && (heard > (late > 0 ? late : 0) ||
                     FAIL(error, ERROR_INPUT, "none of that sound falls within the video"));
}
