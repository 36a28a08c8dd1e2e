#include "input/import/input/labelled_lines.h"

#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "input/rows/date.h"
#include "input/rows/labelled_line.h"

enum { LINES_TO_LEARN = 1000, LEAST_REPEATS = 3 };

typedef struct {
    Lines lines, *source;
    LabelledLine split;
    char stamp[NAME_SIZE], row_stamp[NAME_SIZE];
    LabelSet set;
    char units[MOST_LABELLED][UNIT_SIZE];
    size_t start; /* the value whose line begins a row */
    bool has_stamps, joins_lines;

    bool header_given, holds_line, unended;
    int64_t number, row_number, left_out;
    uint64_t filled;
    char numbers[MOST_LABELLED][LABELLED_NUMBER_SIZE];
    Buffer text;
} LabelledLines;

/* Leaves its date, if it has one, in `stamp`. */
static bool split_line(LabelledLines *labelled, const char *text, int64_t *stamp_us) {
    bool quoted = *text == '"';
    size_t length = strcspn(text + quoted, quoted ? "\"" : ",;\t|");
    Date date = {0};
    text_copy(labelled->stamp, length < NAME_SIZE ? length + 1 : 1, text + quoted);
    if (strchr(labelled->stamp, ':') && date_parse(labelled->stamp, ORDER_ANY, &date) &&
        date.has_clock)
        text += quoted + length + (text[quoted + length] != '\0');
    else
        labelled->stamp[0] = '\0';
    *stamp_us = *labelled->stamp ? date.us : 0;
    return labelled_line_split(&labelled->split, text) && labelled->split.is_marked;
}

typedef struct {
    size_t lines;    /* that have it */
    size_t openings; /* of those, the ones that it starts after a blank line or at a new stamp */
    size_t last_line;
} LabelTally;

typedef struct {
    LabelTally tallies[MOST_LABELLED];
    size_t lines, others, stamps;
    bool is_doubtful;
} LabelSurvey;

static void remove_label(LabelledLines *labelled, LabelSurvey *survey, size_t index) {
    size_t after = --labelled->set.count - index;
    memmove(labelled->set.names + index, labelled->set.names + index + 1, after * LABEL_SIZE);
    memmove(labelled->units + index, labelled->units + index + 1, after * UNIT_SIZE);
    memmove(survey->tallies + index, survey->tallies + index + 1, after * sizeof(LabelTally));
}

/* Messages hold numbers too, but seldom come again. */
static void forget_rare_labels(LabelledLines *labelled, LabelSurvey *survey, size_t least) {
    for (size_t i = labelled->set.count; i-- > 0;)
        if (survey->tallies[i].lines < least)
            remove_label(labelled, survey, i);
}

static void tally_line(LabelledLines *labelled, LabelSurvey *survey, bool opens) {
    LabelSet *set = &labelled->set;
    survey->lines++;
    survey->stamps += *labelled->stamp != '\0';
    if (set->count + labelled->split.count > MOST_LABELLED)
        forget_rare_labels(labelled, survey, 2);
    for (size_t i = 0; i < labelled->split.count; i++) {
        const LabelledValue *value = &labelled->split.values[i];
        size_t place = label_set_find(set, value->name);
        if (place == MOST_LABELLED) {
            survey->is_doubtful = true;
            return;
        }
        if (place == set->count) {
            memcpy(set->names[set->count++], value->name, LABEL_SIZE);
            memcpy(labelled->units[place], value->unit, UNIT_SIZE);
            survey->tallies[place] = (LabelTally){0};
        }
        LabelTally *tally = &survey->tallies[place];
        survey->others += tally->last_line == survey->lines;
        tally->last_line = survey->lines;
        tally->lines++;
        tally->openings += opens && i == 0;
    }
}

static void survey_lines(LabelledLines *labelled, LabelSurvey *survey) {
    TextLine line;
    int64_t last_us = 0, us;
    bool after_blank = false;
    labelled->source->rewind(labelled->source, false);
    for (int i = 0; i < LINES_TO_LEARN && survey->others < 100 + survey->lines &&
                    labelled->source->next(labelled->source, &line);
         i++) {
        if (split_line(labelled, line.text, &us)) {
            tally_line(labelled, survey, after_blank || us != last_us);
            last_us = us;
            after_blank = false;
        } else if (strpbrk(line.text, "0123456789") &&
                   !(*labelled->stamp && labelled->split.count == 0)) {
            survey->others++;
        } else {
            after_blank = true;
        }
    }
}

/* In "time: 5, 0.1, 0.2" the label is only the first number's. */
static bool has_shared_time_label(const LabelSet *set) {
    for (size_t i = 0; i < set->count; i++)
        if (text_list_has("t x, t 1, ms x, ms 1, time x, time 1, millis x, millis 1",
                          set->names[i]))
            return true;
    return false;
}

static bool learn(LabelledLines *labelled) {
    LabelSurvey survey = {0};
    size_t most = 0, values = 0;
    survey_lines(labelled, &survey);
    for (size_t i = 0; i < labelled->set.count; i++)
        most = survey.tallies[i].lines > most ? survey.tallies[i].lines : most;
    forget_rare_labels(labelled, &survey, most / 200 > LEAST_REPEATS ? most / 200 : LEAST_REPEATS);
    for (size_t i = 0; i < labelled->set.count; i++) {
        const LabelTally *tally = &survey.tallies[i];
        values += tally->lines;
        labelled->joins_lines |= 4 * tally->lines < 3 * survey.lines;
        if (tally->openings > 1 + survey.tallies[labelled->start].openings * 5 / 4)
            labelled->start = i;
    }
    labelled->has_stamps = 2 * survey.stamps > survey.lines;
    return labelled->set.count > 0 && !survey.is_doubtful && survey.lines > survey.others &&
           2 * values > survey.lines && !has_shared_time_label(&labelled->set);
}

/* In the order of the columns, if they are named as its labels are, and else from its start on. */
static bool put_in_order(LabelledLines *labelled, const Columns *given) {
    LabelSet before = labelled->set, *set = &labelled->set;
    char units[MOST_LABELLED][UNIT_SIZE];
    if (given && given->count != set->count + labelled->has_stamps)
        return false;
    for (size_t i = 0; i < set->count; i++)
        memcpy(set->names[i], before.names[(labelled->start + i) % set->count], LABEL_SIZE);
    if (given && !labelled->has_stamps)
        label_set_follow_columns(set, given);
    memcpy(units, labelled->units, sizeof units);
    for (size_t i = 0; i < set->count; i++)
        memcpy(labelled->units[i], units[label_set_find(&before, set->names[i])], UNIT_SIZE);
    labelled->start = label_set_find(set, before.names[labelled->start]);
    return true;
}

static TextLine end_line(LabelledLines *labelled, int64_t number, bool unended) {
    return (TextLine){buffer_text(&labelled->text), labelled->text.size, number, unended};
}

static TextLine give_header(LabelledLines *labelled) {
    labelled->header_given = true;
    labelled->text.size = 0;
    buffer_add_text(&labelled->text, labelled->has_stamps ? "stamp\t" : "");
    for (size_t i = 0; i < labelled->set.count; i++)
        buffer_printf(&labelled->text, *labelled->units[i] ? "%s%s (%s)" : "%s%s%s", i ? "\t" : "",
                      labelled->set.names[i], labelled->units[i]);
    return end_line(labelled, labelled->number, false);
}

static TextLine give_row(LabelledLines *labelled, bool unended) {
    labelled->text.size = 0;
    if (labelled->has_stamps)
        buffer_printf(&labelled->text, "%s\t", labelled->row_stamp);
    for (size_t i = 0; i < labelled->set.count; i++) {
        buffer_add_text(&labelled->text, i ? "\t" : "");
        buffer_add_text(&labelled->text, labelled->filled >> i & 1 ? labelled->numbers[i] : "");
    }
    labelled->filled = 0;
    return end_line(labelled, labelled->row_number, unended);
}

/* The bits of the split line's values; 0 if one has no place or another unit. */
static uint64_t find_places(const LabelledLines *labelled, size_t *places) {
    uint64_t bits = 0;
    for (size_t i = 0; i < labelled->split.count; i++) {
        const LabelledValue *value = &labelled->split.values[i];
        size_t place = places[i] = label_set_find(&labelled->set, value->name);
        if (place == labelled->set.count || bits >> place & 1 ||
            !text_equal(value->unit, labelled->units[place]))
            return 0;
        bits |= UINT64_C(1) << place;
    }
    return bits;
}

/* False if the line belongs to the next row. */
static bool add_to_row(LabelledLines *labelled) {
    size_t places[MOST_LABELLED];
    uint64_t bits = find_places(labelled, places);
    if (labelled->filled && (bits & labelled->filled || bits >> labelled->start & 1))
        return false;
    if (!labelled->filled) {
        labelled->row_number = labelled->number;
        memcpy(labelled->row_stamp, labelled->stamp, NAME_SIZE);
    }
    for (size_t i = 0; bits && i < labelled->split.count; i++)
        memcpy(labelled->numbers[places[i]], labelled->split.values[i].number,
               LABELLED_NUMBER_SIZE);
    labelled->filled |= bits;
    labelled->holds_line = false;
    return true;
}

/* The lines above the first row pass as they are. Where each row is one line, so does a damaged
 * one, as a single cell, for the table to count it as lost. */
static bool passes_through(LabelledLines *labelled, TextLine *line) {
    bool has_numbers = labelled->split.count > 0;
    if (!labelled->header_given)
        return true;
    labelled->left_out += has_numbers && labelled->joins_lines;
    if (!has_numbers || labelled->joins_lines)
        return false;
    for (char *c = line->text; (c = strpbrk(c, "\t\""));)
        *c = ' ';
    return true;
}

static bool next_line(Lines *lines, TextLine *line) {
    LabelledLines *labelled = CONTAINER_OF(lines, LabelledLines, lines);
    size_t places[MOST_LABELLED];
    int64_t unused;
    while (labelled->holds_line || labelled->source->next(labelled->source, line)) {
        if (!labelled->holds_line) {
            labelled->holds_line =
                split_line(labelled, line->text, &unused) && find_places(labelled, places);
            labelled->number = line->number;
            labelled->unended = line->unended;
        }
        if (!labelled->holds_line && passes_through(labelled, line))
            return true;
        if (!labelled->holds_line)
            continue;
        if (!labelled->header_given)
            *line = give_header(labelled);
        else if (!add_to_row(labelled))
            *line = give_row(labelled, false);
        else if (!labelled->joins_lines)
            *line = give_row(labelled, labelled->unended);
        else
            continue;
        return true;
    }
    if (!labelled->filled)
        return false;
    *line = give_row(labelled, labelled->unended);
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    LabelledLines *labelled = CONTAINER_OF(lines, LabelledLines, lines);
    labelled->source->rewind(labelled->source, last);
    labelled->header_given = labelled->holds_line = false;
    labelled->filled = 0;
    labelled->left_out = 0;
    labelled->split.heading[0] = '\0';
}

Lines *labelled_lines_new(Lines *source, const Columns *given) {
    LabelledLines *labelled = allocate(1, sizeof *labelled);
    labelled->lines = (Lines){next_line, rewind_lines};
    labelled->source = source;
    if (learn(labelled) && put_in_order(labelled, given))
        return &labelled->lines;
    free(labelled);
    return NULL;
}

int64_t labelled_lines_left_out(const Lines *lines) {
    return CONTAINER_OF(lines, LabelledLines, lines)->left_out;
}

void labelled_lines_free(Lines *lines) {
    LabelledLines *labelled = CONTAINER_OF(lines, LabelledLines, lines);
    buffer_free(&labelled->text);
    free(labelled);
}
