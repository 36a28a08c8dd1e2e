/* Which files in a zip archive are meant. */
#pragma once

#include "base/settings.h"
#include "input/import/input/zip_directory.h"

/* The one that `member` names or that is alone; or of a recording that Framelock archived, the
 * measured streams of one device. None if it is no archive of tables. Free the members in any case.
 */
bool members_choose(int fd, const Settings *settings, const char *device, ZipDirectory *chosen,
                    Error *error);
