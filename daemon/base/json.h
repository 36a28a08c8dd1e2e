/* Helpers for jansson. */
#pragma once

#include <jansson.h>

#include "base/buffer.h"

/* Fifteen digits, so that 0.1 does not come out as 0.10000000000000001. */
#define JSON_STYLE (JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

/* Null for a value that is not finite. */
json_t *json_rounded(double value, int decimals);
/* Null for NULL. Bytes that are not UTF-8 become '?'. */
json_t *json_text(const char *text);
const char *json_get_text(const json_t *object, const char *key); /* or NULL */
int64_t json_get_integer(const json_t *object, const char *key);  /* or 0 */
void buffer_add_json(Buffer *buffer, const json_t *value);
void buffer_add_json_text(Buffer *buffer, const char *text);
