/* The columns language, and after a line feed lines to read by those columns. */
#include "input/rows/columns.h"
#include "input/rows/sketch_reader.h"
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
    SketchReader *reader = sketch_reader_new(columns);
    for (int64_t ns = 0; columns && line; ns += (uint8_t)(line ? *line : 0))
        sketch_reader_take(reader, strsep(&line, "\n"), (MonoTime){ns}, &row);
    sketch_reader_free(reader);
    free(columns);
    free(text);
    return 0;
}
