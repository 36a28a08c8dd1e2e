#include "input/import/table/reversed_lines.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/files.h"
#include "base/memory.h"

enum { BLOCK_BYTES = 1 << 17 };

/* A block is lines, each followed by a NUL and this. In the file its size follows it. */
typedef struct {
    int64_t number;
    uint32_t size, unended;
} Trailer;

typedef struct {
    Lines lines;
    TextInput *input;
    int file;
    int64_t size, unread;
    Buffer head, block; /* each is read from its end */
} Reversed;

static void add_line(Buffer *block, const TextLine *line) {
    buffer_add(block, line->text, line->size + 1);
    buffer_add(block, &(Trailer){line->number, (uint32_t)line->size, line->unended},
               sizeof(Trailer));
}

static void take_last_line(Buffer *block, TextLine *line) {
    Trailer trailer;
    memcpy(&trailer, block->data + block->size - sizeof trailer, sizeof trailer);
    block->size -= sizeof trailer + trailer.size + 1;
    *line = (TextLine){block->data + block->size, trailer.size, trailer.number, trailer.unended};
}

static bool write_block(Reversed *reversed, Error *error) {
    Buffer *block = &reversed->block;
    size_t size = block->size;
    if (size == 0)
        return true;
    buffer_add(block, &size, sizeof size);
    reversed->size += (int64_t)block->size;
    block->size = 0;
    return file_write_all(reversed->file, block->data, size + sizeof size, error) ||
           FAIL_WITHIN(error, "cannot keep a temporary copy (TMPDIR says where)");
}

static bool read_back(Reversed *reversed, void *to, size_t size) {
    reversed->unread -= (int64_t)size;
    return pread(reversed->file, to, size, reversed->unread) == (ssize_t)size ||
           fail_to_copy(&reversed->input->error);
}

static bool read_block(Reversed *reversed) {
    TextInput *input = reversed->input;
    size_t size;
    if (reversed->unread == 0 || input->error.kind != ERROR_NONE ||
        !progress_report(input->progress, 1 - (double)reversed->unread / (double)reversed->size,
                         &input->error) ||
        !read_back(reversed, &size, sizeof size) ||
        !read_back(reversed, buffer_reserve(&reversed->block, size), size))
        return false;
    reversed->block.size = size;
    return true;
}

static bool next_line(Lines *lines, TextLine *line) {
    Reversed *reversed = CONTAINER_OF(lines, Reversed, lines);
    if (reversed->block.size == 0 && !read_block(reversed))
        return false;
    take_last_line(&reversed->block, line);
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    (void)last;
    Reversed *reversed = CONTAINER_OF(lines, Reversed, lines);
    reversed->unread = reversed->size;
    reversed->block.size = 0;
}

/* The head goes last and backwards, so that it comes out first and as it was. */
static bool write_lines(Reversed *reversed, Lines *lines, size_t head_count, Error *error) {
    TextLine line;
    lines->rewind(lines, true);
    for (size_t i = 0; i < head_count && lines->next(lines, &line); i++)
        add_line(&reversed->head, &line);
    while (lines->next(lines, &line)) {
        add_line(&reversed->block, &line);
        if (reversed->block.size >= BLOCK_BYTES && !write_block(reversed, error))
            return false;
    }
    while (reversed->head.size > 0) {
        take_last_line(&reversed->head, &line);
        add_line(&reversed->block, &line);
    }
    return text_input_check(reversed->input, error) && write_block(reversed, error);
}

Lines *reversed_lines_new(Lines *lines, size_t head_count, TextInput *input, Error *error) {
    int file = temporary_file(error);
    if (file < 0)
        return NULL;
    Reversed *reversed = allocate(1, sizeof *reversed);
    *reversed = (Reversed){.lines = {next_line, rewind_lines}, .input = input, .file = file};
    if (write_lines(reversed, lines, head_count, error))
        return &reversed->lines;
    reversed_lines_free(&reversed->lines);
    return NULL;
}

void reversed_lines_free(Lines *lines) {
    Reversed *reversed = CONTAINER_OF(lines, Reversed, lines);
    close(reversed->file);
    buffer_free(&reversed->head);
    buffer_free(&reversed->block);
    free(reversed);
}
