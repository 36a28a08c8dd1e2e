#include "input/import/members.h"

#include <string.h>

#include "base/buffer.h"
#include "base/text.h"
#include "input/import/options.h"

enum { MOST_LISTED_BYTES = 500 };

static bool is_within(const char *name, const char *wanted) {
    size_t length = strlen(wanted);
    return text_starts_with(name, wanted) && (name[length] == '\0' || name[length] == '/');
}

static size_t count_within(const ZipDirectory *directory, const char *wanted) {
    size_t count = 0;
    for (size_t i = 0; i < directory->count; i++)
        count += is_within(directory->members[i].name, wanted);
    return count;
}

static void keep(ZipDirectory *directory, bool (*wants)(const char *, const char *),
                 const char *wanted) {
    size_t kept = 0;
    for (size_t i = 0; i < directory->count; i++)
        if (wants(directory->members[i].name, wanted))
            directory->members[kept++] = directory->members[i];
    directory->count = kept;
}

/* Beats are found again by the analyses. */
static bool is_measured(const char *name, const char *extension) {
    return text_ends_with(name, extension) && !text_ends_with(name, "/beats.csv") &&
           !text_ends_with(name, "/mi.csv");
}

static bool fail_with_choice(const ZipDirectory *directory, Error *error) {
    Buffer names = {0};
    size_t shown = 0;
    for (; shown < directory->count && names.size < MOST_LISTED_BYTES; shown++)
        buffer_printf(&names, "%s\"%s\"", shown ? ", " : "", directory->members[shown].name);
    if (shown < directory->count)
        buffer_printf(&names, " and %zu more", directory->count - shown);
    error_set(error, ERROR_INPUT, "give --member, to choose %s among %s",
              directory->is_ours ? "a device or a file" : "a file", buffer_text(&names));
    buffer_free(&names);
    return false;
}

bool members_choose(int fd, const Settings *settings, const char *device, ZipDirectory *chosen,
                    Error *error) {
    const char *wanted = settings_text(settings, &import_member);
    char first[MEMBER_NAME_SIZE];
    if (!zip_directory_read(fd, chosen, error))
        return false;
    if (chosen->is_ours)
        keep(chosen, is_measured, ".csv");
    if (chosen->count == 0)
        return !chosen->is_ours || FAIL(error, ERROR_NOT_FOUND, "is an archive with no samples");
    const char *name = chosen->members[0].name;
    text_copy(first, strcspn(name, chosen->is_ours ? "/" : "") + 1, name);
    if (!wanted && count_within(chosen, first) == chosen->count)
        return true;
    if (!wanted && chosen->is_ours)
        wanted = device;
    if (!wanted || count_within(chosen, wanted) == 0)
        return fail_with_choice(chosen, error);
    keep(chosen, is_within, wanted);
    return true;
}
