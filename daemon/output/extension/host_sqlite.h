/* Comes first in every file of the extension that calls SQLite, so that the calls go to the copy
 * which loaded it. A second copy in one process would undo the first one's file locks. */
#pragma once

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3
