/* Logs one line for each message on standard error, with a priority prefix if that is the journal.
 * Each call site has its own rate limit, so that one noisy fault hides no other. */
#pragma once

#include <stdint.h>

typedef enum { LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_INFO = 6, LEVEL_DEBUG = 7 } LogLevel;

typedef struct {
    int64_t window_start_ns;
    unsigned written, suppressed;
} LogLimit;

void log_set_level(LogLevel level);
void log_write(LogLimit *limit, LogLevel level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define LOG_AT(level, ...)                                                                         \
    do {                                                                                           \
        static LogLimit limit_here;                                                                \
        log_write(&limit_here, level, __VA_ARGS__);                                                \
    } while (0)

#define log_error(...) LOG_AT(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) LOG_AT(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) LOG_AT(LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) LOG_AT(LEVEL_DEBUG, __VA_ARGS__)
