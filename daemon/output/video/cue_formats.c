#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/utc_text.h"
#include "output/video/cues.h"

typedef struct {
    int64_t from, to;
} Millis;

/* Times are rounded down, so that a cue shows in the frame in which it starts. A cue is never
 * empty. */
static Millis millis_of(const Cue *cue) {
    Millis span = {cue->from.ns / NS_PER_MS, cue->to.ns / NS_PER_MS};
    return (Millis){span.from, span.to > span.from ? span.to : span.from + 1};
}

static void add_clock(Buffer *out, int64_t ms, char point) {
    buffer_printf(out, "%02lld:%02d:%02d%c%03d", (long long)(ms / 3600000), (int)(ms / 60000 % 60),
                  (int)(ms / 1000 % 60), point, (int)(ms % 1000));
}

/* Each character of `special` is written as its replacement. */
static void add_replacing(Buffer *out, const char *text, const char *special,
                          const char *const *replacements) {
    for (; *text; text++) {
        const char *found = strchr(special, *text);
        if (found)
            buffer_add_text(out, replacements[found - special]);
        else
            buffer_add(out, text, 1);
    }
}

static void add_markup_text(Buffer *out, const char *text) {
    add_replacing(out, text, "&<>", (const char *[]){"&amp;", "&lt;", "&gt;"});
}

void cue_add_plain_text(Buffer *out, const char *text) {
    add_replacing(out, text, "<>{}\\", (const char *[]){"\u2039", "\u203A", "(", ")", "\u2216"});
}

static void add_subtitles(const Cues *cues, char point, void (*add_text)(Buffer *, const char *),
                          Buffer *out) {
    for (size_t i = 0; i < cues->count; i++) {
        Millis span = millis_of(&cues->items[i]);
        buffer_printf(out, "%zu\n", i + 1);
        add_clock(out, span.from, point);
        buffer_add_text(out, " --> ");
        add_clock(out, span.to, point);
        buffer_add_text(out, "\n");
        add_text(out, cues->items[i].text);
        buffer_add_text(out, "\n\n");
    }
}

void cues_write_vtt(const Cues *cues, Buffer *out) {
    buffer_add_text(out, "WEBVTT\n\n");
    add_subtitles(cues, '.', add_markup_text, out);
}

void cues_write_srt(const Cues *cues, Buffer *out) {
    add_subtitles(cues, ',', cue_add_plain_text, out);
}

/* ELAN does not allow annotations on one tier to overlap. An event's cue is cut short where the
 * next begins, and whatever still overlaps goes on a numbered extra tier. */
typedef struct {
    Buffer xml;
    const char *name;
    size_t number, last; /* its last cue */
} Tier;

static Tier *tier_for(const Cues *cues, size_t cue, Millis *spans, Tier *tiers, size_t *count) {
    size_t number = 1;
    for (Tier *tier = tiers; tier < tiers + *count; tier++) {
        if (!text_equal(tier->name, cues->items[cue].tier))
            continue;
        Millis *last = &spans[tier->last];
        if (cues->items[tier->last].is_instant && last->from < spans[cue].from &&
            last->to > spans[cue].from)
            last->to = spans[cue].from;
        if (last->to <= spans[cue].from)
            return tier;
        number++;
    }
    tiers[*count] = (Tier){.name = cues->items[cue].tier, .number = number};
    return &tiers[(*count)++];
}

static void add_tiers(const Cues *cues, Millis *spans, Buffer *out) {
    Tier *tiers = allocate(cues->count, sizeof *tiers);
    size_t count = 0;
    for (size_t i = 0; i < cues->count; i++) {
        spans[i] = millis_of(&cues->items[i]);
        Tier *tier = tier_for(cues, i, spans, tiers, &count);
        tier->last = i;
        buffer_printf(&tier->xml,
                      "    <ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID=\"a%zu\" "
                      "TIME_SLOT_REF1=\"ts%zu\" TIME_SLOT_REF2=\"ts%zu\"><ANNOTATION_VALUE>",
                      i + 1, 2 * i + 1, 2 * i + 2);
        add_markup_text(&tier->xml, cues->items[i].text);
        buffer_add_text(&tier->xml, "</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>\n");
    }
    for (Tier *tier = tiers; tier < tiers + count; tier++) {
        buffer_printf(out, "  <TIER LINGUISTIC_TYPE_REF=\"default-lt\" TIER_ID=\"%s", tier->name);
        if (tier->number > 1)
            buffer_printf(out, " %zu", tier->number);
        buffer_printf(out, "\">\n%s  </TIER>\n", buffer_text(&tier->xml));
        buffer_free(&tier->xml);
    }
    free(tiers);
}

static void add_media(const char *path, Buffer *out) {
    buffer_add_text(out, "    <MEDIA_DESCRIPTOR MIME_TYPE=\"video/*\" MEDIA_URL=\"file://");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        if (*at < 128 && (isalnum(*at) || strchr("/._-", *at)))
            buffer_add(out, at, 1);
        else
            buffer_printf(out, "%%%02X", *at);
    buffer_add_text(out, "\"/>\n");
}

void cues_write_eaf(const Cues *cues, const char *media, Buffer *out) {
    Millis *spans = allocate(cues->count, sizeof *spans);
    Buffer tiers = {0};
    add_tiers(cues, spans, &tiers);
    char now[UTC_TEXT_SIZE];
    buffer_printf(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<ANNOTATION_DOCUMENT AUTHOR=\"Framelock\" DATE=\"%.19sZ\" FORMAT=\"3.0\" VERSION=\"3.0\" "
        "xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" "
        "xsi:noNamespaceSchemaLocation=\"http://www.mpi.nl/tools/elan/EAFv3.0.xsd\">\n"
        "  <HEADER MEDIA_FILE=\"\" TIME_UNITS=\"milliseconds\">\n",
        utc_format(utc_now(), now));
    if (media)
        add_media(media, out);
    buffer_printf(
        out,
        "    <PROPERTY NAME=\"lastUsedAnnotationId\">%zu</PROPERTY>\n  </HEADER>\n  <TIME_ORDER>\n",
        cues->count);
    for (size_t i = 0; i < 2 * cues->count; i++)
        buffer_printf(out, "    <TIME_SLOT TIME_SLOT_ID=\"ts%zu\" TIME_VALUE=\"%lld\"/>\n", i + 1,
                      (long long)(i % 2 ? spans[i / 2].to : spans[i / 2].from));
    buffer_printf(
        out,
        "  </TIME_ORDER>\n%s  <LINGUISTIC_TYPE GRAPHIC_REFERENCES=\"false\" "
        "LINGUISTIC_TYPE_ID=\"default-lt\" TIME_ALIGNABLE=\"true\"/>\n</ANNOTATION_DOCUMENT>\n",
        buffer_text(&tiers));
    buffer_free(&tiers);
    free(spans);
}
