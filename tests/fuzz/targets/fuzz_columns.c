/* The columns language, and after a line feed a line to read by those columns. */
#include "input/rows/columns.h"
#include "input/rows/sketch_line.h"
#include "support/feed_rules.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char *text = input_text(bytes, size), *line = text;
    Error error = {0};
    Columns *columns = columns_parse(strsep(&line, "\n"), &error);
    require(columns || error.message[0] != '\0');
    RuledFeed ruled = ruled_feed();
    for (unsigned i = 0; columns && i < columns->stream_count; i++)
        feed_stream(&ruled.feed, i, &columns->streams[i]);
    Row row;
    if (columns && line)
        sketch_line_parse(line, columns, &row);
    free(columns);
    free(text);
    return 0;
}
