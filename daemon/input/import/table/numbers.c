#include "input/import/table/numbers.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "input/rows/number.h"

enum { CELLS_THAT_SHOW_DAMAGE = 3 };

typedef struct {
    size_t proofs[2]; /* for a point, and for a comma */
    size_t fractions; /* such as 0.25 */
    size_t regrouped; /* such as 9.806.650 */
    const char *regrouped_cell;
    const char *doubt; /* a number that may be read either way */
    int64_t doubt_line;
    bool doubt_is_comma, may_group; /* its column also has whole numbers just under 1000 */
} Evidence;

static void weigh_column(const Layout *layout, size_t column, Evidence *evidence) {
    bool has_hundreds = false, has_doubt = false;
    for (size_t i = 0; i < layout->row_count; i++) {
        const char *cell = sample_cell(layout->rows[i], column);
        SpeltNumber number;
        if (!cell_spell(cell, &number))
            continue;
        if (number.point)
            evidence->proofs[number.point == ',']++;
        const char *point = strchr(number.digits, '.');
        evidence->fractions += number.point == '.' && !strchr(number.digits, ',');
        if (number.point == ',' && point && !strchr(number.digits, ',')) {
            evidence->regrouped++;
            evidence->regrouped_cell = cell;
        }
        has_hundreds |= strlen(number.digits) == 4 && !number.point;
        has_doubt |= number.doubtful != '\0';
        if (number.doubtful && !evidence->may_group) {
            evidence->doubt = cell;
            evidence->doubt_line = layout->rows[i]->number;
            evidence->doubt_is_comma = number.doubtful == ',';
        }
    }
    evidence->may_group |= has_doubt && has_hundreds;
}

bool layout_find_point(Layout *layout, const char *choice, Error *error) {
    Evidence evidence = {0};
    if (choice) {
        layout->point = text_equal(choice, "comma") ? ',' : '.';
        return true;
    }
    for (size_t i = 0; i < layout->width; i++)
        if (layout->columns[i].kind == CELL_NUMBER)
            weigh_column(layout, i, &evidence);
    if (evidence.fractions >= CELLS_THAT_SHOW_DAMAGE &&
        evidence.regrouped >= CELLS_THAT_SHOW_DAMAGE)
        return FAIL(
            error, ERROR_INPUT,
            "a spreadsheet has taken some of its decimal points for marks of thousands, as in "
            "\"%.40s\": import the original file",
            evidence.regrouped_cell);
    if (evidence.proofs[0] + evidence.proofs[1] > 0) {
        layout->point = evidence.proofs[1] > evidence.proofs[0] ? ',' : '.';
        return true;
    }
    char separator = layout->sample.separator;
    layout->point = evidence.doubt_is_comma ? ',' : '.';
    layout->point_is_guessed = !evidence.doubt;
    if (evidence.doubt_is_comma ? separator == ';' && !evidence.may_group
                                : separator == ',' || !evidence.may_group)
        return true;
    return FAIL(error, ERROR_INPUT,
                "line %" PRId64 ": the mark in \"%.40s\" may be decimal or may group thousands: "
                "give the decimal mark with --decimal point or --decimal comma",
                evidence.doubt_line, evidence.doubt);
}

const char *layout_plain_number(const Layout *layout, size_t column, const char *cell,
                                SpeltNumber *number) {
    const TableColumn *known = &layout->columns[column];
    double value;
    const char *end = number_scan(
        cell + (text_starts_with(cell, known->label) ? strlen(known->label) : 0), '.', &value);
    if (end && *end == '\0' && isnan(value))
        return "nan";
    if (!cell_spell(cell, number) || (*number->label && !text_equal(number->label, known->label)))
        return NULL;
    if (*number->unit && !text_equal(number->unit, known->unit) &&
        strcasecmp(number->unit, known->heading.unit) != 0)
        return NULL;
    /* Where the first rows were all whole numbers, a semicolon suggests a decimal comma. */
    bool unproven = number->doubtful == ',' && layout->point_is_guessed;
    if (unproven && layout->sample.separator != ';')
        return NULL;
    return spelt_make_plain(number, unproven ? ',' : layout->point) ? number->digits : NULL;
}

double layout_number(const Layout *layout, size_t row, size_t column) {
    SpeltNumber number;
    const char *plain =
        layout_plain_number(layout, column, sample_cell(layout->rows[row], column), &number);
    double value;
    return plain && number_scan(plain, '.', &value) ? value : NAN;
}

/* A row with no number but its time only marks an event. */
bool layout_rows_are_full(const Layout *layout) {
    for (size_t row = 0; row < layout->row_count; row++) {
        bool lacks = false, has = false;
        for (size_t i = 0; i < layout->width; i++) {
            bool empty = *sample_cell(layout->rows[row], i) == '\0';
            if (layout->columns[i].kind == CELL_NUMBER) {
                lacks |= empty;
                has |= !empty && !heading_names_a_time(&layout->columns[i].heading);
            }
        }
        if (lacks && has)
            return false;
    }
    return true;
}
