#include "input/link/bluetooth/rfkill.h"

#include <glob.h>
#include <stdio.h>

static bool is_blocked(const char *adapter_name, const char *how) {
    char pattern[96];
    snprintf(pattern, sizeof pattern, "/sys/class/bluetooth/%s/rfkill*/%s", adapter_name, how);
    glob_t found = {0};
    FILE *file = glob(pattern, 0, NULL, &found) == 0 ? fopen(found.gl_pathv[0], "re") : NULL;
    globfree(&found);
    if (!file)
        return false;
    bool blocked = fgetc(file) == '1';
    fclose(file);
    return blocked;
}

bool rfkill_explain(const char *adapter_name, bool reported, BluetoothTrouble *trouble) {
    if (is_blocked(adapter_name, "hard"))
        trouble_set(trouble, "Turn the computer's wireless switch on.",
                    "%s is blocked by rfkill, with a hardware switch", adapter_name);
    else if (reported || is_blocked(adapter_name, "soft"))
        trouble_set(trouble, "Run: sudo rfkill unblock bluetooth.", "%s is blocked by rfkill",
                    adapter_name);
    else
        return false;
    return true;
}
