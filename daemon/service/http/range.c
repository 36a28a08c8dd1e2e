#include "service/http/range.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static bool take_number(const char **text, uint64_t *value) {
    if (!isdigit((unsigned char)**text))
        return false;
    char *end;
    *value = strtoull(*text, &end, 10);
    *text = end;
    return true;
}

ByteRange range_parse(const char *header, uint64_t size) {
    ByteRange whole = {RANGE_WHOLE, 0, size};
    if (!header || !text_starts_with(header, "bytes="))
        return whole;
    const char *text = header + strlen("bytes=");
    uint64_t first = 0, last = UINT64_MAX;
    bool has_first = take_number(&text, &first);
    if (*text++ != '-')
        return whole;
    bool has_last = take_number(&text, &last);
    if (*text || (!has_first && !has_last) || last < first)
        return whole;
    if (!has_first) { /* the last so many bytes */
        first = last < size ? size - last : 0;
        last = UINT64_MAX;
    }
    if (first >= size)
        return (ByteRange){RANGE_OUTSIDE, 0, 0};
    return (ByteRange){RANGE_PART, first, (last < size ? last + 1 : size) - first};
}
