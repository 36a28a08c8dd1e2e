/* Checks the machine for anything that would keep the gateway from recording, and says what to
 * do. */
#pragma once

#include <jansson.h>

#include "cli/doctor/account.h"
#include "service/config/config.h"

typedef enum { VERDICT_OK, VERDICT_WARNING, VERDICT_PROBLEM } Verdict;

typedef struct {
    const Config *config;
    Account daemon;    /* the user who runs the daemon, or would */
    const char *check; /* the name of the current check */
    json_t *findings;  /* objects with check, verdict, finding and remedy */
    size_t problems;
} Doctor;

/* With a NULL `database` it reads the configuration: `config_path`, or else the usual one. The
 * caller frees `findings`. */
Doctor doctor_examine(const char *config_path, const char *database);

/* `remedy` may be NULL. */
void doctor_find(Doctor *doctor, Verdict verdict, const char *remedy, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

void check_permissions(Doctor *doctor);
void check_disk(Doctor *doctor);
void check_serial_ports(Doctor *doctor);
void check_bluetooth(Doctor *doctor);
void check_broker(Doctor *doctor);

/* Separate from reading the machine, so that they can be tested on any machine. */
void judge_time(Doctor *doctor, bool synced, bool trusted);
void judge_disk(Doctor *doctor, const char *folder, uint64_t free_bytes, bool in_memory);
