#include "input/link/bluetooth/trouble.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

void trouble_set(BluetoothTrouble *trouble, const char *remedy, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(trouble->cause, sizeof trouble->cause, format, arguments);
    va_end(arguments);
    text_make_printable(trouble->cause);
    trouble->remedy = remedy;
}
