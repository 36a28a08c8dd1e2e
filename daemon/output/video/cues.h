/* The events and labels that fall within a video, as subtitles and annotations. */
#pragma once

#include "base/buffer.h"
#include "output/video/videos.h"
#include "store/events.h"

enum { MOST_CUES = 100000 };

typedef struct {
    VideoTime from, to;
    char *tier; /* DEVICE/TYPE, or "labels" */
    char *text;
    bool is_label, is_instant; /* an instant is given a length, so that it can be read */
} Cue;

typedef struct {
    Cue *items; /* by their start */
    size_t count, capacity;
} Cues;

/* `type` may be "label" for the labels alone. Either of it and `device` may be NULL, for all. */
bool cues_collect(Store *store, const Video *video, UtcSpan span, const char *device,
                  const char *type, Cues *cues, Error *error);
void cues_free(Cues *cues);

void cues_write_vtt(const Cues *cues, Buffer *out);
void cues_write_srt(const Cues *cues, Buffer *out);
/* `media` is the clip's path, or NULL. */
void cues_write_eaf(const Cues *cues, const char *media, Buffer *out);

/* SRT and ASS cannot escape their markup characters, so this replaces them with look-alikes. */
void cue_add_plain_text(Buffer *out, const char *text);
