#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/verb.h"

#define ROW(name) extern const Verb name[];
#include "verbs_table.inc"
#undef ROW

#define ROW(name) name,
static const Verb *const verb_groups[] = {
#include "verbs_table.inc" // NOLINT(readability-duplicate-include)
};

static const SettingSpec db_option = {
    .key = "db", .placeholder = "FILE", .help = "the database, if not the configured one"};
static const SettingSpec config_option = {.key = "config",
                                          .placeholder = "FILE",
                                          .help = "the configuration, if not " DEFAULT_CONFIG_PATH};

/* All verbs in turn; NULL after the last. */
static const Verb *verb_at(size_t n) {
    for (size_t group = 0; group < COUNT_OF(verb_groups); group++)
        for (const Verb *verb = verb_groups[group]; verb->name; verb++)
            if (n-- == 0)
                return verb;
    return NULL;
}

/* Lists the verbs whose first word is `family`, or all of them. Returns how many there are; `out`
 * may be NULL. */
static size_t list_verbs(FILE *out, const char *family) {
    size_t listed = 0, length = family ? strlen(family) : 0;
    const Verb *verb;
    for (size_t n = 0; (verb = verb_at(n)); n++) {
        if (family && (!text_starts_with(verb->name, family) || verb->name[length] != ' '))
            continue;
        if (out)
            fprintf(out, "  %-20s %s\n", verb->name, verb->summary);
        listed++;
    }
    return listed;
}

static void print_overview(FILE *out, const char *family) {
    fputs("Usage: framelock VERB [OPTION...]\n\n", out);
    list_verbs(out, family);
    fputs("\nframelock VERB --help explains a verb. A TIME is RFC 3339 or Unix seconds.\n", out);
}

/* A two-word verb is preferred to a one-word verb. `*used` gets the number of words. */
static const Verb *find_verb(char *const *words, size_t count, size_t *used) {
    char pair[2 * NAME_SIZE];
    snprintf(pair, sizeof pair, "%s %s", words[0], count > 1 ? words[1] : "");
    const Verb *verb, *single = NULL;
    for (size_t n = 0; (verb = verb_at(n)) && !text_equal(verb->name, pair); n++)
        if (text_equal(verb->name, words[0]))
            single = verb;
    *used = verb ? 2 : 1;
    return verb ? verb : single;
}

static int refuse_verb(char *const *words, size_t count) {
    if (list_verbs(NULL, words[0]) > 0) {
        bool asked = arguments_ask_for_help(words, count);
        print_overview(asked ? stdout : stderr, words[0]);
        return asked ? 0 : 2;
    }
    const Verb *verb, *nearest = verb_at(0);
    for (size_t n = 1; (verb = verb_at(n)); n++)
        if (text_distance(words[0], verb->name) < text_distance(words[0], nearest->name))
            nearest = verb;
    Error error;
    error_set(&error, ERROR_USAGE, "unknown verb \"%.80s\"; the nearest is \"%s\"", words[0],
              nearest->name);
    fprintf(stderr, "framelock: %s\nframelock --help lists them.\n", error.message);
    return 2;
}

static const SettingSpec **options_of(const Verb *verb) {
    static const SettingSpec *const common[] = {&db_option, &config_option, &json_option, NULL};
    const SettingSpec **recording = verb->takes_recording_keys ? recording_keys() : NULL;
    const SettingSpec **all = setting_specs_join(
        (SettingSpecs[]){verb->options, recording, verb->needs_no_config ? NULL : common}, 3);
    free(recording);
    size_t kept = 0;
    for (size_t i = 0; all[i]; i++)
        if (!verb->leaves_out || !text_list_has(verb->leaves_out, all[i]->key))
            all[kept++] = all[i];
    all[kept] = NULL;
    return all;
}

static void print_help(const Verb *verb, SettingSpecs specs) {
    printf("Usage: framelock %s", verb->name);
    arguments_print_required(stdout, specs);
    printf(" [OPTION...]%s%s\n\n%s.\n", verb->operands ? " " : "",
           verb->operands ? verb->operands : "", verb->summary);
    if (verb->description)
        printf("%s\n", verb->description);
    putchar('\n');
    arguments_print_help(stdout, specs);
    if (list_verbs(NULL, verb->name) > 0) {
        puts("\nSee also:");
        list_verbs(stdout, verb->name);
    }
}

static Config *find_config(const Settings *options, Error *error) {
    const char *database = settings_text(options, &db_option),
               *path = settings_text(options, &config_option);
    if (!path && !database)
        path = getenv("FRAMELOCK_CONFIG");
    if (path && database) {
        error_set(error, ERROR_USAGE, "give --db or --config, not both");
        return NULL;
    }
    if (path || (!database && (access(DEFAULT_CONFIG_PATH, F_OK) == 0 || errno != ENOENT)))
        return config_load(path ? path : DEFAULT_CONFIG_PATH, error);
    return config_default(database);
}

static bool show_reply(const Verb *verb, const Call *call, const Reply *reply, Error *error) {
    if (reply->producer && settings_flag(call->options, &json_option) &&
        !strstr(reply->producer->content_type, "json"))
        return FAIL(error, ERROR_USAGE, "--json does not go with this output, which is %s",
                    reply->producer->content_type);
    if (reply->producer && isatty(STDOUT_FILENO) &&
        text_list_has("application/zip, application/octet-stream", reply->producer->content_type))
        return FAIL(error, ERROR_USAGE, "this is not text: send it to a file with > %s",
                    reply->producer->file_name);
    if (reply->producer)
        return fflush(stdout) == 0 && producer_write(reply->producer, STDOUT_FILENO, error);
    if (reply->json && settings_flag(call->options, &json_option))
        print_json(reply->json);
    else if (reply->json && verb->print)
        verb->print(reply->json);
    else if (reply->json && verb->columns)
        print_table(json_object_iter_value(json_object_iter(reply->json)), verb->columns);
    else if (reply->json)
        print_members(reply->json);
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           fail_with_errno(error, "cannot write the output");
}

static bool run(const Verb *verb, Call *call, Error *error) {
    if (call->operand_count < verb->least_operands)
        return FAIL(error, ERROR_USAGE, "%s is missing", verb->operands);
    if (call->operand_count > verb->most_operands)
        return FAIL(error, ERROR_USAGE, "unexpected \"%.80s\"",
                    call->operands[verb->most_operands]);
    Config *config = verb->needs_no_config ? NULL : find_config(call->options, error);
    if (!config && !verb->needs_no_config)
        return false;
    call->config = config;
    Reply reply = {0};
    bool ok = (verb->access == STORE_NONE || !config ||
               (call->store = store_open(config->database, verb->access, error))) &&
              verb->run(call, &reply, error) && show_reply(verb, call, &reply, error);
    reply_free(&reply);
    store_close(call->store);
    config_free(config);
    return ok;
}

static int run_verb(const Verb *verb, char **words, size_t count) {
    const SettingSpec **specs = options_of(verb);
    Settings options = {0};
    Error error = {0};
    bool ok = arguments_ask_for_help(words, count);
    if (ok)
        print_help(verb, specs);
    else if (arguments_parse(words, &count, specs, &options, &error))
        ok = run(verb, &(Call){.options = &options, .operands = words, .operand_count = count},
                 &error);
    settings_free(&options);
    free(specs);
    if (ok)
        return 0;
    fprintf(stderr, "framelock %s: %s\n", verb->name, error.message);
    if (error.kind != ERROR_USAGE)
        return 1;
    fprintf(stderr, "framelock %s --help lists its options.\n", verb->name);
    return 2;
}

int cli_run(int argc, char **argv) {
    char **words = argv + 1;
    size_t count = argc > 1 ? (size_t)argc - 1 : 0, used;
    if (count == 0 || arguments_ask_for_help(words, 1) || text_equal(words[0], "help")) {
        print_overview(count ? stdout : stderr, NULL);
        return count ? 0 : 2;
    }
    if (text_equal(words[0], "--version")) {
        puts("framelock " FRAMELOCK_VERSION);
        return 0;
    }
    const Verb *verb = find_verb(words, count, &used);
    return verb ? run_verb(verb, words + used, count - used) : refuse_verb(words, count);
}
