#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/memory.h"
#include "base/utc_text.h"
#include "cli/demo/program.h"
#include "cli/demo/results.h"

enum { SOUND_HZ = 16000, FPS = 30, ROWS_SHOWN = 5, MOST_WORDS = 16 };

static const double CAMERA_STARTS_S = 0.737, LONGEST_CLIP_S = 27, TAPS_FOUND_AFTER_S = 3;

static bool write_sound(const char *path, double length_s, Error *error) {
    size_t count = (size_t)(length_s * SOUND_HZ);
    uint16_t *sound = allocate(count, sizeof *sound);
    Random noise = {1};
    for (size_t i = 0; i < count; i++) {
        double level = random_normal(&noise, 0.01);
        for (size_t knock = 0; knock < KNOCKS; knock++) {
            double since = CAMERA_STARTS_S + (double)i / SOUND_HZ - knock_seconds[knock];
            if (since >= 0 && since < 0.1)
                level += 0.6 * exp(-since / 0.01) * cos(2 * M_PI * 1400 * since);
        }
        sound[i] = htole16((uint16_t)(int16_t)lround(level * INT16_MAX));
    }
    bool written = file_replace(path, sound, count * sizeof *sound, error);
    free(sound);
    return written;
}

static bool film(const DemoServers *servers, double length_s, Error *error) {
    DemoPath sound = demo_servers_path(servers, "sound.raw"),
             clip = demo_servers_path(servers, "clip.mp4");
    char picture[64], rate[16];
    snprintf(picture, sizeof picture, "testsrc=size=160x90:rate=%d:duration=%.3f", FPS, length_s);
    snprintf(rate, sizeof rate, "%d", SOUND_HZ);
    const char *words[] = {"ffmpeg",   "-v",    "error", "-f",   "lavfi", "-i",      picture,
                           "-f",       "s16le", "-ar",   rate,   "-ac",   "1",       "-i",
                           sound.text, "-c:v",  "mpeg4", "-c:a", "aac",   clip.text, NULL};
    Buffer unused = {0};
    bool filmed = write_sound(sound.text, length_s, error) &&
                  program_run(words, demo_servers_path(servers, "run.log").text, &unused, error);
    buffer_free(&unused);
    return filmed;
}

/* Shows a command as a user would type it, and runs it on the demo's database. */
static bool show_and_run(const DemoServers *servers, const char *const *arguments, Buffer *output,
                         Error *error) {
    DemoPath database = demo_servers_path(servers, "demo.db");
    const char *words[MOST_WORDS] = {"framelock"};
    size_t count = 1;
    fputs("  $ framelock", stdout);
    for (; *arguments; arguments++) {
        words[count++] = *arguments;
        printf(" %s", **arguments == '/' ? strrchr(*arguments, '/') + 1 : *arguments);
    }
    putchar('\n');
    fflush(stdout);
    words[count++] = "--db";
    words[count] = database.text;
    output->size = 0;
    return program_run(words, demo_servers_path(servers, "run.log").text, output, error);
}

static bool align_by_taps(const DemoServers *servers, double length_s, Buffer *output,
                          Error *error) {
    puts("\nA generated 30 fps clip, in whose sound the tag's taps are heard:\n");
    return film(servers, length_s, error) &&
           show_and_run(servers,
                        (const char *[]){"video", "add", "--name", "clip",
                                         demo_servers_path(servers, "clip.mp4").text, NULL},
                        output, error) &&
           show_and_run(
               servers,
               (const char *[]){"video", "sync", "--video", "clip", "--device", "tag", NULL},
               output, error);
}

static bool align_by_mark(const DemoServers *servers, UtcTime start, double length_s,
                          Buffer *output, Error *error) {
    char time[UTC_TEXT_SIZE], mark[UTC_TEXT_SIZE + 2], frames[24];
    snprintf(mark, sizeof mark, "0=%s", utc_format(start, time));
    snprintf(frames, sizeof frames, "%d", (int)(length_s * FPS));
    puts("\nAn imagined 30 fps clip, aligned by hand (by its taps needs ffmpeg and a longer "
         "demo):\n");
    return show_and_run(servers,
                        (const char *[]){"video", "add", "--name", "clip", "--fps", "30",
                                         "--frames", frames, NULL},
                        output, error) &&
           show_and_run(servers,
                        (const char *[]){"video", "sync", "--video", "clip", "--mark", mark, NULL},
                        output, error);
}

static void print_cells(char *line) {
    char *rest;
    int column = 0;
    for (char *cell = strtok_r(line, ",", &rest); cell;
         cell = strtok_r(NULL, ",", &rest), column++) {
        char *end;
        double value = strtod(cell, &end);
        int width = column == 2 ? 18 : 9;
        if (end != cell && strchr(cell, '.'))
            printf("%*.3f", width, value);
        else
            printf("%*s", width, cell);
    }
    putchar('\n');
}

/* Prints the heading and the rows around `middle`. Returns the worst error of any frame's time. */
static double print_rows(char *table, long middle, UtcTime start) {
    double worst_us = 0;
    char *rest;
    long frame = -1;
    for (char *line = strtok_r(table, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest), frame++) {
        const char *second = strchr(line, ','), *third = second ? strchr(second + 1, ',') : NULL;
        if (frame >= 0 && third)
            worst_us = fmax(worst_us, fabs((double)(strtoll(third + 1, NULL, 10) - start.us) -
                                           (double)frame * 1e6 / FPS));
        if (frame < 0 || labs(frame - middle) <= ROWS_SHOWN / 2)
            print_cells(line);
    }
    return worst_us;
}

bool demo_results_frames(const DemoServers *servers, UtcTime began, double seconds, Error *error) {
    double length_s = fmin(seconds - CAMERA_STARTS_S, LONGEST_CLIP_S);
    if (length_s < 1) {
        puts("\nThe demo was too short to film.");
        return true;
    }
    char *ffmpeg = program_find("ffmpeg");
    bool by_taps = ffmpeg && seconds > knock_seconds[2] + TAPS_FOUND_AFTER_S;
    free(ffmpeg);
    UtcTime start = {began.us + llround(CAMERA_STARTS_S * 1e6)};
    Buffer output = {0};
    bool ok = (by_taps ? align_by_taps(servers, length_s, &output, error)
                       : align_by_mark(servers, start, length_s, &output, error)) &&
              show_and_run(
                  servers,
                  (const char *[]){"frames", "--video", "clip", "--stream", "helmet/accel", NULL},
                  &output, error);
    if (ok) {
        putchar('\n');
        double shown_s = fmin(first_hit_seconds - CAMERA_STARTS_S, length_s - 0.3);
        double worst_us = print_rows(buffer_text(&output), lround(shown_s * FPS), start);
        if (by_taps)
            printf("\nNo frame is more than %.1f ms from its true time. A frame lasts %.1f ms.\n",
                   worst_us / 1e3, 1e3 / FPS);
    }
    buffer_free(&output);
    return ok;
}
