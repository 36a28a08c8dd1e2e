#include "service/http/response.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/log.h"
#include "service/http/range.h"

enum { CHUNK_BYTES = 32 << 10 };

static const char content_policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; media-src 'self' blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'";

static const char standalone_policy[] =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'";

static enum MHD_Result send_response(struct MHD_Connection *connection, unsigned status,
                                     struct MHD_Response *response, const char *content_type) {
    if (!response)
        return MHD_NO;
    if (content_type)
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, content_type);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Referrer-Policy", "no-referrer");
    if (!MHD_get_response_header(response, "Content-Security-Policy"))
        MHD_add_response_header(response, "Content-Security-Policy", content_policy);
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static struct MHD_Response *json_response(const json_t *json) {
    Buffer text = {0};
    buffer_add_json(&text, json);
    buffer_add_text(&text, "\n");
    return MHD_create_response_from_buffer(text.size, text.data, MHD_RESPMEM_MUST_FREE);
}

enum MHD_Result respond_problem(struct MHD_Connection *connection, unsigned status,
                                const char *detail, const char *header, const char *value) {
    json_t *problem = json_pack("{ss si so}", "title", MHD_get_reason_phrase_for(status), "status",
                                (int)status, "detail", json_text(detail));
    struct MHD_Response *response = json_response(problem);
    json_decref(problem);
    if (response && header)
        MHD_add_response_header(response, header, value);
    return send_response(connection, status, response, "application/problem+json");
}

/* Hides tokens. Error messages quote the request, and one wrong '?' or '&' makes a token part of a
 * path or value. */
static Error without_tokens(const Error *error) {
    Error shown = *error;
    for (char *token = shown.message; (token = strstr(token, "token="));) {
        token += strlen("token=");
        const char *rest = token + strcspn(token, "\";");
        memmove(token, rest, strlen(rest) + 1);
    }
    return shown;
}

enum MHD_Result respond_error(struct MHD_Connection *connection, const Error *error) {
    static const unsigned statuses[] = {
        [ERROR_NONE] = 500,      [ERROR_SYSTEM] = 500,    [ERROR_USAGE] = 400,
        [ERROR_INPUT] = 422,     [ERROR_NOT_FOUND] = 404, [ERROR_CONFLICT] = 409,
        [ERROR_TOO_LARGE] = 413, [ERROR_BUSY] = 503,      [ERROR_DISK_FULL] = 507,
        [ERROR_DAMAGED] = 500};
    Error shown = without_tokens(error);
    if (statuses[error->kind] >= 500)
        log_warning("a request failed: %s", shown.message);
    return respond_problem(connection, statuses[error->kind], shown.message, NULL, NULL);
}

static bool is_endless(const Producer *producer) {
    return text_equal(producer->content_type, "text/event-stream");
}

/* Gathers small pieces, so that a chunk is not a single row. */
static bool refill(Outflow *outflow, Error *error) {
    Producer *producer = outflow->reply.producer;
    size_t enough = is_endless(producer) ? 1 : CHUNK_BYTES;
    outflow->piece.size = outflow->sent = 0;
    while (!outflow->done && outflow->piece.size < enough)
        if (!producer->produce(producer, &outflow->piece, &outflow->done, error))
            return false;
    return true;
}

/* Each piece that a download takes counts as progress, and protects it from eviction. A live stream
 * gets no such protection: it sends too little to show whether it is read, and it can resume with
 * no loss. */
static bool refill_on_demand(Outflow *outflow, Error *error) {
    if (is_endless(outflow->reply.producer))
        return refill(outflow, error);
    client_serve(outflow->client);
    bool ok = refill(outflow, error);
    client_await(outflow->client);
    return ok;
}

static ssize_t read_outflow(void *context, uint64_t position, char *out, size_t room) {
    (void)position;
    Outflow *outflow = context;
    Error error;
    if (outflow->sent == outflow->piece.size && !refill_on_demand(outflow, &error)) {
        log_warning("an answer was broken off: %s", error.message);
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    size_t left = outflow->piece.size - outflow->sent, size = left < room ? left : room;
    if (size == 0)
        return MHD_CONTENT_READER_END_OF_STREAM;
    memcpy(out, outflow->piece.data + outflow->sent, size);
    outflow->sent += size;
    return (ssize_t)size;
}

/* The first piece is made before the headers go, so that an early failure gets its own status. */
static enum MHD_Result respond_stream(struct MHD_Connection *connection, unsigned status,
                                      Outflow *outflow) {
    const Producer *producer = outflow->reply.producer;
    Error error;
    if (!refill(outflow, &error))
        return respond_error(connection, &error);
    struct MHD_Response *response =
        MHD_create_response_from_callback(outflow->done ? outflow->piece.size : MHD_SIZE_UNKNOWN,
                                          CHUNK_BYTES, read_outflow, outflow, NULL);
    if (response && outflow->reply.is_standalone)
        MHD_add_response_header(response, "Content-Security-Policy", standalone_policy);
    if (response && producer->file_name[0]) {
        char disposition[sizeof producer->file_name + 32];
        snprintf(disposition, sizeof disposition, "attachment; filename=\"%s\"",
                 producer->file_name);
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_DISPOSITION, disposition);
    }
    return send_response(connection, status, response, producer->content_type);
}

static enum MHD_Result respond_file(struct MHD_Connection *connection, const Reply *reply) {
    struct stat facts;
    Error error;
    int file = open(reply->file, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        fail_with_errno(&error, reply->file);
        return respond_error(connection, &error);
    }
    uint64_t size =
        fstat(file, &facts) == 0 && S_ISREG(facts.st_mode) ? (uint64_t)facts.st_size : 0;
    ByteRange range = range_parse(
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_RANGE), size);
    char shown[96];
    if (range.kind == RANGE_OUTSIDE) {
        close(file);
        snprintf(shown, sizeof shown, "bytes */%" PRIu64, size);
        return respond_problem(connection, MHD_HTTP_RANGE_NOT_SATISFIABLE,
                               "the range starts past the end", MHD_HTTP_HEADER_CONTENT_RANGE,
                               shown);
    }
    fcntl(file, F_SETFL, 0);
    struct MHD_Response *response =
        MHD_create_response_from_fd_at_offset64(range.length, file, range.start);
    if (!response) {
        close(file);
        return MHD_NO;
    }
    snprintf(shown, sizeof shown, "bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64, range.start,
             range.start + range.length - 1, size);
    MHD_add_response_header(response, MHD_HTTP_HEADER_ACCEPT_RANGES, "bytes");
    if (range.kind == RANGE_PART)
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_RANGE, shown);
    return send_response(connection,
                         range.kind == RANGE_PART ? MHD_HTTP_PARTIAL_CONTENT : MHD_HTTP_OK,
                         response, reply->content_type);
}

enum MHD_Result respond_reply(struct MHD_Connection *connection, Outflow *outflow) {
    const Reply *reply = &outflow->reply;
    unsigned status = reply->status ? reply->status : MHD_HTTP_OK;
    if (reply->file)
        return respond_file(connection, reply);
    if (reply->producer)
        return respond_stream(connection, status, outflow);
    if (reply->json)
        return send_response(connection, status, json_response(reply->json), "application/json");
    return send_response(connection, reply->status ? reply->status : MHD_HTTP_NO_CONTENT,
                         MHD_create_response_from_buffer(0, NULL, MHD_RESPMEM_PERSISTENT), NULL);
}

void outflow_free(Outflow *outflow) {
    reply_free(&outflow->reply);
    buffer_free(&outflow->piece);
}
