#include "base/buffer.h"
#include "model/signal/analysis.h"

#define ROW(name) extern const Analysis name;
#include "analysis_table.inc"
#undef ROW

#define ROW(name) &(name),
const Analysis *const analyses[] = {
#include "analysis_table.inc" // NOLINT(readability-duplicate-include)
    NULL};

static bool check_list(const char *list, Error *error) {
    Buffer known = {0};
    for (const Analysis *const *analysis = analyses; *analysis; analysis++)
        buffer_printf(&known, "%s, ", (*analysis)->name);
    buffer_add_text(&known, "none");
    bool valid = true;
    for (char name[NAME_SIZE]; valid && text_list_next(&list, name, sizeof name);)
        valid = text_list_has(buffer_text(&known), name) ||
                FAIL(error, ERROR_USAGE, "\"%s\" is not one of: %s", name, buffer_text(&known));
    buffer_free(&known);
    return valid;
}

const SettingSpec analyze_setting = {
    .key = "analyze",
    .placeholder = "LIST",
    .help = "the analyses to run, or none, instead of those that follow the streams",
    .check = check_list,
};

bool analysis_is_chosen(const Analysis *analysis, const Settings *settings) {
    const char *list = settings_text(settings, &analyze_setting);
    return list ? text_list_has(list, analysis->name) : !analysis->on_request;
}
