/* An INI file as sections of settings, each with its line. */
#pragma once

#include "base/settings.h"

enum { MOST_INI_BYTES = 1 << 20 };

typedef struct {
    char *title; /* between the brackets */
    int line;
    Settings settings;
} Section;

typedef struct {
    Section *sections;
    size_t count, capacity;
} IniFile;

/* `name` is for errors, which start "name:line: ". Reads UTF-8, and UTF-16 with its mark. */
bool ini_file_parse(const char *name, const char *bytes, size_t size, IniFile *file, Error *error);
bool ini_file_read(const char *path, IniFile *file, Error *error);
Section *ini_file_find(const IniFile *file, const char *title);
Section *ini_file_add(IniFile *file, const char *title, int line);
void ini_file_remove(IniFile *file, Section *section);
void ini_file_free(IniFile *file);

/* Splits a title such as "device helmet7". Returns the name, or NULL if it is of another kind. */
const char *section_name(const Section *section, const char *kind);
