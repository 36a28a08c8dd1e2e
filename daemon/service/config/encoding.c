#include "service/config/encoding.h"

#include <iconv.h>
#include <string.h>

static bool starts_with(const char *bytes, size_t size, const char *mark) {
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

bool encoding_decode(const char *bytes, size_t size, Buffer *text, Error *error) {
    if (!starts_with(bytes, size, "\xFF\xFE") && !starts_with(bytes, size, "\xFE\xFF")) {
        size_t mark = starts_with(bytes, size, "\xEF\xBB\xBF") ? 3 : 0;
        if (size > mark)
            buffer_add(text, bytes + mark, size - mark);
        return true;
    }
    size_t room = 2 * size, left = room;
    char *in = (char *)bytes, *out = buffer_reserve(text, room);
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    bool usable = converter != (iconv_t)-1;
    bool ok = usable && iconv(converter, &in, &size, &out, &left) != (size_t)-1;
    if (usable)
        iconv_close(converter);
    text->size += room - left;
    return ok || FAIL(error, ERROR_INPUT, "its UTF-16 cannot be read; save it as UTF-8");
}
