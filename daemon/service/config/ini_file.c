#include "service/config/ini_file.h"

#include <ini.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/memory.h"
#include "base/text.h"
#include "service/config/encoding.h"
#include "service/config/keys.h"

enum { MOST_LINE_BYTES = 4096, MOST_SECTIONS = 2048, MOST_KEYS = 256 };

typedef struct {
    const char *next, *end;
    int line;
    IniFile *file;
    Error *error;
    bool failed;
} Parse;

Section *ini_file_find(const IniFile *file, const char *title) {
    for (size_t i = 0; i < file->count; i++)
        if (text_equal(file->sections[i].title, title))
            return &file->sections[i];
    return NULL;
}

Section *ini_file_add(IniFile *file, const char *title, int line) {
    file->sections = grow(file->sections, &file->capacity, file->count + 1, sizeof(Section));
    file->sections[file->count] = (Section){.title = copy_text(title), .line = line};
    return &file->sections[file->count++];
}

void ini_file_remove(IniFile *file, Section *section) {
    free(section->title);
    settings_free(&section->settings);
    file->count--;
    memmove(section, section + 1,
            (size_t)(file->sections + file->count - section) * sizeof *section);
}

void ini_file_free(IniFile *file) {
    while (file->count > 0)
        ini_file_remove(file, &file->sections[file->count - 1]);
    free(file->sections);
    *file = (IniFile){0};
}

const char *section_name(const Section *section, const char *kind) {
    size_t length = strlen(kind);
    const char *rest = section->title + length;
    if (!text_starts_with(section->title, kind) || (*rest && !strchr(" \t", *rest)))
        return NULL;
    return rest + strspn(rest, " \t");
}

/* inih does not report empty sections and truncates long titles, so section lines are parsed here
 * instead. */
static bool take_section(Parse *parse, char *line) {
    char *close = strchr(line, ']');
    if (!close || !strchr("#;", close[1 + strspn(close + 1, " \t")]))
        return FAIL(parse->error, ERROR_INPUT, "a section's title is written [like this]");
    *close = '\0';
    const char *title = text_trim(line + 1);
    const Section *earlier = ini_file_find(parse->file, title);
    if (earlier)
        return FAIL(parse->error, ERROR_INPUT, "[%s] is already on line %d", title, earlier->line);
    if (parse->file->count == MOST_SECTIONS)
        return FAIL(parse->error, ERROR_TOO_LARGE, "more than %d sections", MOST_SECTIONS);
    ini_file_add(parse->file, title, parse->line);
    line[0] = '\0';
    return true;
}

static bool take_line(Parse *parse, char *line, size_t room) {
    const char *start = parse->next, *stop = start;
    while (stop < parse->end && *stop != '\n' && *stop != '\r')
        stop++;
    parse->next =
        stop + (stop < parse->end) + (stop + 1 < parse->end && stop[0] == '\r' && stop[1] == '\n');
    parse->line++;
    size_t length = (size_t)(stop - start);
    if (length > MOST_LINE_BYTES || length >= room)
        return FAIL(parse->error, ERROR_TOO_LARGE, "the line is longer than %d bytes",
                    MOST_LINE_BYTES);
    if (memchr(start, '\0', length))
        return FAIL(parse->error, ERROR_INPUT, "this is not a text file");
    memcpy(line, start, length);
    line[length] = '\0';
    text_copy(line, room, text_trim(line));
    return line[0] != '[' || take_section(parse, line);
}

static char *read_line(char *line, int room, void *context) {
    Parse *parse = context;
    if (parse->failed || parse->next == parse->end)
        return NULL;
    parse->failed = !take_line(parse, line, (size_t)room);
    return parse->failed ? NULL : line;
}

/* Error messages quote keys. If a line lacks its '=' and the secret on it contains '=' or ':', part
 * of the secret parses as the key, and must not be quoted. */
static bool is_plausible_key(const char *key) {
    Error unused;
    return name_check(key, &unused) &&
           (strlen(key) < LEAST_TOKEN_LENGTH || !strpbrk(key, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"));
}

static int take_setting(void *context, const char *section, const char *key, const char *value) {
    (void)section;
    Parse *parse = context;
    if (!is_plausible_key(key))
        return 0;
    Settings *settings =
        parse->file->count > 0 ? &parse->file->sections[parse->file->count - 1].settings : NULL;
    if (settings && settings->count < MOST_KEYS) {
        settings_add(settings, key, value, parse->line);
        return 1;
    }
    if (settings)
        error_set(parse->error, ERROR_TOO_LARGE, "more than %d keys in one section", MOST_KEYS);
    else
        error_set(parse->error, ERROR_INPUT, "\"%.80s\" comes before any [section]", key);
    parse->failed = true;
    return 0;
}

static void configure_inih(void) {
    ini_allow_multiline = false;
    ini_allow_inline_comments = false; /* a password may hold any character */
    ini_stop_on_first_error = true;
    ini_max_line = MOST_LINE_BYTES + 4;
}

static bool parse_utf8(const char *name, const char *bytes, size_t size, IniFile *file,
                       Error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure_inih);
    Parse parse = {.next = bytes, .end = bytes + size, .file = file, .error = error};
    if (ini_parse_stream(read_line, &parse, take_setting, &parse) == 0 && !parse.failed)
        return true;
    if (!parse.failed)
        error_set(error, ERROR_INPUT, "expected key = value, a [section] or a # comment");
    ini_file_free(file);
    return FAIL_WITHIN(error, "%s:%d", name, parse.line);
}

bool ini_file_parse(const char *name, const char *bytes, size_t size, IniFile *file, Error *error) {
    Buffer text = {0};
    bool ok = (encoding_decode(bytes, size, &text, error) || FAIL_WITHIN(error, "%s", name)) &&
              parse_utf8(name, buffer_text(&text), text.size, file, error);
    buffer_free(&text);
    return ok;
}

bool ini_file_read(const char *path, IniFile *file, Error *error) {
    Buffer contents = {0};
    bool ok = file_read(path, MOST_INI_BYTES, &contents, error) &&
              ini_file_parse(path, contents.data, contents.size, file, error);
    buffer_free(&contents);
    return ok;
}
