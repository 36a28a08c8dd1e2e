/* Times, dates and numbers as users and files write them. */
#include "base/utc_text.h"
#include "input/rows/date.h"
#include "input/rows/number.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char *text = input_text(bytes, size), written[UTC_TEXT_SIZE];
    Error error;
    UtcTime time, again;
    if (utc_parse(text, &time, &error))
        require(utc_parse(utc_format(time, written), &again, &error) && again.us == time.us);

    Date date;
    for (unsigned orders = 1; orders <= ORDER_ANY; orders++)
        if (date_parse(text, orders, &date))
            require(date.has_day || date.has_clock);

    double value;
    const char *end = number_scan(text, '.', &value);
    if (end && !isnan(value)) {
        text[end - text] = '\0';
        require(value == strtod(text, NULL));
    }
    int64_t stamp;
    for (int shift = -3; shift <= 6; shift += 3)
        if (stamp_scan(text, '.', shift, &stamp))
            require(llabs(stamp) <= MOST_STAMP_US);
    free(text);
    return 0;
}
