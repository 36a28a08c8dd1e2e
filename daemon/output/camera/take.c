/* The file: ftyp | free, with the slate as JSON | free, of 16 bytes | ffmpeg's moov | fragments.
 * Sealing appends the index, and turns the second free box into an mdat that reaches up to it. */
#include "output/camera/take.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "base/thread.h"

#define SYNC_EVERY_NS (500 * NS_PER_MS)

enum { LONG_BOX_HEAD = 16, MOST_OPENING_BYTES = 1 << 17 };

struct Take {
    char *stem;
    int file, bell;
    int64_t origin_us;
    pthread_t syncer; /* a card may take seconds over a sync, and the camera does not wait */
    atomic_int sync_failure;
    Buffer pending;
};

static void *keep_syncing(void *context) {
    Take *take = context;
    pthread_setname_np(pthread_self(), "film-sync");
    file_sync_folder(take->stem);
    for (MonoTime due = mono_now(); !bell_wait(take->bell, due);) {
        due = mono_after(mono_now(), SYNC_EVERY_NS);
        if (fdatasync(take->file) != 0)
            take->sync_failure = errno;
    }
    return NULL;
}

static void add_opening(Buffer *out, const Slate *slate, Mp4Bytes header) {
    Mp4Bytes ftyp = mp4_find(header, "ftyp"), moov = mp4_find(header, "moov");
    size_t box = mp4_begin_box(out, "ftyp");
    buffer_add(out, ftyp.data, ftyp.size);
    mp4_end_box(out, box);
    json_t *note = json_pack("{ss ss sI ss sI so}", "camera", slate->camera, "recording",
                             slate->recording, "recording_id", (json_int_t)slate->recording_id,
                             "boot_id", slate->boot_id, "origin_ns", (json_int_t)slate->origin.ns,
                             "delay_ms", json_rounded(slate->delay_ms, 3));
    box = mp4_begin_box(out, "free");
    buffer_add_json(out, note);
    mp4_end_box(out, box);
    json_decref(note);
    box = mp4_begin_box(out, "free");
    buffer_add(out, (char[LONG_BOX_HEAD / 2]){0}, LONG_BOX_HEAD / 2);
    mp4_end_box(out, box);
    box = mp4_begin_box(out, "moov");
    buffer_add(out, moov.data, moov.size);
    mp4_end_box(out, box);
}

static void release(Take *take) {
    if (take->file >= 0)
        close(take->file);
    if (take->bell >= 0)
        close(take->bell);
    buffer_free(&take->pending);
    free(take->stem);
    free(take);
}

Take *take_begin(const char *stem, const Slate *slate, Mp4Bytes header, Error *error) {
    if (!file_make_folders(stem, error))
        return NULL;
    char *path = format_text("%s" GROWING_SUFFIX, stem);
    Take *take = allocate(1, sizeof *take);
    take->stem = copy_text(stem);
    take->origin_us = slate->origin.ns / NS_PER_US;
    take->bell = bell_new();
    take->file = take->bell < 0 ? -1 : open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0660);
    add_opening(&take->pending, slate, header);
    bool begun = (take->file >= 0 || fail_with_errno(error, path)) &&
                 thread_start(&take->syncer, keep_syncing, take, error);
    free(path);
    if (begun)
        return take;
    release(take);
    return NULL;
}

bool take_add(Take *take, Mp4Bytes fragments, Error *error) {
    Buffer *out = &take->pending;
    size_t at = out->size;
    buffer_add(out, fragments.data, fragments.size);
    for (Fragment one; mp4_read_fragment((Mp4Bytes){out->data + at, out->size - at}, &one);
         at += one.size)
        mp4_put(out->data + at + one.time_at, (uint64_t)(one.time_us - take->origin_us), 8);
    bool written = file_write_all(take->file, out->data, out->size, error);
    out->size = 0;
    errno = take->sync_failure;
    return written && (errno == 0 || fail_with_errno(error, "cannot sync the film"));
}

void take_end(Take *take) {
    bell_ring(take->bell);
    pthread_join(take->syncer, NULL);
    char *from = format_text("%s" GROWING_SUFFIX, take->stem),
         *to = format_text("%s" ENDED_SUFFIX, take->stem);
    rename(from, to); /* or else the next start does it */
    free(from);
    free(to);
    release(take);
}

static bool read_name(const json_t *note, const char *key, char *name, size_t size) {
    const char *text = json_get_text(note, key);
    Error unused;
    return text && name_check(text, &unused) && text_copy(name, size, text);
}

static bool read_slate(Mp4Bytes text, Slate *slate) {
    json_t *note = text.data ? json_loadb(text.data, text.size, 0, NULL) : NULL;
    const json_t *delay = json_object_get(note, "delay_ms");
    *slate = (Slate){.recording_id = json_get_integer(note, "recording_id"),
                     .origin = {json_get_integer(note, "origin_ns")},
                     .delay_ms = json_is_number(delay) ? json_number_value(delay) : NAN};
    bool valid = read_name(note, "camera", slate->camera, NAME_SIZE) &&
                 read_name(note, "recording", slate->recording, NAME_SIZE) &&
                 read_name(note, "boot_id", slate->boot_id, BOOT_ID_SIZE);
    json_decref(note);
    return valid;
}

typedef struct {
    int file;
    int64_t size;
    Buffer opening;
    Mp4Picture picture;
    int64_t mdat_at, end; /* of the last whole fragment */
    Mp4Frame *frames;
    size_t count, capacity;
} Sealing;

static bool read_opening(Sealing *sealing, Slate *slate, Error *error) {
    struct stat status;
    char *bytes = buffer_reserve(&sealing->opening, MOST_OPENING_BYTES);
    ssize_t size = pread(sealing->file, bytes, MOST_OPENING_BYTES, 0);
    if (size < 0 || fstat(sealing->file, &status) != 0)
        return fail_with_errno(error, "cannot read it");
    sealing->size = status.st_size;
    Mp4Bytes note = mp4_find((Mp4Bytes){bytes, (size_t)size}, "free");
    if (read_slate(note, slate)) {
        sealing->mdat_at = note.data + note.size - bytes;
        size_t at = (size_t)sealing->mdat_at + LONG_BOX_HEAD;
        Mp4Bytes rest = {bytes + at, at < (size_t)size ? (size_t)size - at : 0},
                 moov = mp4_find(rest, "moov");
        if (mp4_read_picture(rest, &sealing->picture)) {
            sealing->end = moov.data + moov.size - bytes;
            return true;
        }
    }
    return size < MOST_OPENING_BYTES ? FAIL(error, ERROR_NOT_FOUND, "it holds no frame")
                                     : FAIL(error, ERROR_DAMAGED, "its beginning is damaged");
}

static bool find_frames(Sealing *sealing, Error *error) {
    posix_fadvise(sealing->file, 0, 0, POSIX_FADV_RANDOM);
    for (int64_t last_us = -1; sealing->count < MOST_FRAMES;) {
        char head[FRAGMENT_HEAD_BYTES];
        Fragment one;
        ssize_t size = pread(sealing->file, head, sizeof head, sealing->end);
        if (size < 0)
            return fail_with_errno(error, "cannot read it");
        if (!mp4_read_fragment((Mp4Bytes){head, (size_t)size}, &one) ||
            (int64_t)one.size > sealing->size - sealing->end || one.time_us <= last_us ||
            one.time_us - last_us > INT32_MAX)
            break;
        sealing->frames =
            grow(sealing->frames, &sealing->capacity, sealing->count + 1, sizeof(Mp4Frame));
        sealing->frames[sealing->count++] =
            (Mp4Frame){one.time_us, sealing->end + (int64_t)one.frame_at,
                       (uint32_t)(one.size - one.frame_at), one.is_key};
        sealing->end += (int64_t)one.size;
        last_us = one.time_us;
    }
    return sealing->count > 0 || FAIL(error, ERROR_NOT_FOUND, "it holds no frame");
}

static bool list_times(const Sealing *sealing, FrameTable *table, Error *error) {
    int64_t *stamps = allocate(sealing->count, sizeof *stamps);
    for (size_t i = 0; i < sealing->count; i++)
        stamps[i] = sealing->frames[i].time_us * NS_PER_US;
    bool listed = frame_table_from_stamps(stamps, sealing->count, table, error);
    free(stamps);
    return listed;
}

static bool write_at(int file, int64_t offset, const void *bytes, size_t size, Error *error) {
    return (lseek(file, offset, SEEK_SET) >= 0 || fail_with_errno(error, "cannot seek")) &&
           file_write_all(file, bytes, size, error);
}

static bool write_index(const Sealing *sealing, VideoTime end, Error *error) {
    Buffer index = {0};
    mp4_write_index(&index, &sealing->picture, sealing->frames, sealing->count, end.ns / NS_PER_US);
    char mdat[LONG_BOX_HEAD] = {0, 0, 0, 1, 'm', 'd', 'a', 't'};
    mp4_put(mdat + 8, (uint64_t)(sealing->end - sealing->mdat_at), 8);
    int file = sealing->file;
    bool written =
        write_at(file, sealing->end, index.data, index.size, error) &&
        write_at(file, sealing->mdat_at, mdat, sizeof mdat, error) &&
        ((ftruncate(file, sealing->end + (int64_t)index.size) == 0 && fsync(file) == 0) ||
         fail_with_errno(error, "cannot write its index"));
    buffer_free(&index);
    return written;
}

bool take_seal(int file, SealedTake *sealed, Error *error) {
    Sealing sealing = {.file = file};
    *sealed = (SealedTake){0};
    bool done = read_opening(&sealing, &sealed->slate, error) && find_frames(&sealing, error) &&
                list_times(&sealing, &sealed->frames, error) &&
                write_index(&sealing, frame_table_end(&sealed->frames), error);
    sealed->width = sealing.picture.width;
    sealed->height = sealing.picture.height;
    sealed->is_h264 = sealing.picture.is_h264;
    if (!done)
        frame_table_free(&sealed->frames);
    buffer_free(&sealing.opening);
    free(sealing.frames);
    return done;
}
