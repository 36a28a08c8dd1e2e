#include "base/host.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timex.h>
#include <systemd/sd-id128.h>
#include <unistd.h>

/* The kernel's error estimate saturates here when no time daemon disciplines the clock. */
#define UNSYNCED_ERROR_US 16000000

void host_name(char name[NAME_SIZE]) {
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    host[strcspn(host, ".")] = '\0';
    text_copy(name, NAME_SIZE, host[0] ? host : "framelock");
    for (char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '_')
            *at = '-';
}

/* The suffix keeps it apart from the steered clock that an earlier release read in this boot. */
void host_boot_id(char id[BOOT_ID_SIZE]) {
    sd_id128_t boot;
    if (sd_id128_get_boot(&boot) >= 0)
        snprintf(id, BOOT_ID_SIZE, "%s-raw", SD_ID128_TO_STRING(boot));
    else /* with no /proc, the second at which the machine started will do */
        snprintf(id, BOOT_ID_SIZE, "%lld-raw",
                 (long long)((utc_now().us - mono_now().ns / NS_PER_US) / US_PER_S));
}

/* What is left to slew, the time daemon's estimate, and 10 ppm of the time since it last spoke.
 * `maxerror` grows by 500 ppm of that time. */
static int64_t kernel_error_ns(const struct timex *kernel) {
    int64_t left = llabs(kernel->offset) * (kernel->status & STA_NANO ? 1 : NS_PER_US);
    int64_t estimate_us = kernel->esterror < kernel->maxerror ? kernel->esterror : kernel->maxerror;
    return left + (estimate_us + kernel->maxerror / 50) * NS_PER_US;
}

WallReading host_read_wall(void) {
    WallReading reading = {0};
    /* Being preempted between the two clocks would look like a step, so the quickest try counts. */
    int64_t quickest = INT64_MAX;
    for (int tries = 0; tries < 4; tries++) {
        MonoTime before = mono_now();
        UtcTime utc = utc_now();
        int64_t taken = mono_now().ns - before.ns;
        if (taken < quickest) {
            quickest = taken;
            reading = (WallReading){.mono = mono_after(before, taken / 2), .utc = utc};
        }
    }
    struct timex kernel = {0};
    reading.synced = adjtimex(&kernel) >= 0 && kernel.maxerror < UNSYNCED_ERROR_US;
    reading.error_ns = reading.synced ? kernel_error_ns(&kernel) : -1;
    return reading;
}
