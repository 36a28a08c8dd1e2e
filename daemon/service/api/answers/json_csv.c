#include "service/api/answers/json_csv.h"

#include "base/json.h"
#include "base/text.h"

json_t *json_columns(const char *list) {
    json_t *columns = json_array();
    for (char name[NAME_SIZE]; text_list_next(&list, name, sizeof name);)
        json_array_append_new(columns, json_string(name));
    return columns;
}

static void add_plainly(Buffer *text, const json_t *value) {
    for (size_t i = 0; i < json_array_size(value); i++) {
        buffer_add_text(text, i > 0 ? " " : "");
        add_plainly(text, json_array_get(value, i));
    }
    if (json_is_string(value))
        buffer_add_text(text, json_string_value(value));
    else if (value && !json_is_null(value) && !json_is_array(value))
        buffer_add_json(text, value);
}

void table_add_object(Table *table, const json_t *columns, const json_t *object) {
    Buffer text = {0};
    for (size_t i = 0; i < json_array_size(columns); i++) {
        const json_t *value =
            json_object_get(object, json_string_value(json_array_get(columns, i)));
        if (json_is_integer(value)) {
            table_add_integer(table, json_integer_value(value));
        } else if (json_is_real(value)) {
            table_add_number(table, json_real_value(value));
        } else {
            text.size = 0;
            add_plainly(&text, value);
            table_add_text(table, buffer_text(&text));
        }
    }
    buffer_free(&text);
    table_end_row(table);
}
