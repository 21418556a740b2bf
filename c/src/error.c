/* The message of each thread's last failure. */
#include "internal.h"

#include <stdarg.h>

static _Thread_local char last_message[1024];

const char *bitstore_last_error(void) { return last_message; }

__attribute__((format(printf, 1, 0))) static void append_message(const char *format, va_list arguments) {
    int saved = errno;
    size_t used = strlen(last_message);
    (void)vsnprintf(last_message + used, sizeof last_message - used, format, arguments);
    errno = saved;
}

__attribute__((format(printf, 1, 2))) static void extend_message(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_message(format, arguments);
    va_end(arguments);
}

INTERNAL void set_message(const char *path, const char *format, ...) {
    last_message[0] = '\0';
    if (path) {
        extend_message("%.600s: ", path);
    }
    va_list arguments;
    va_start(arguments, format);
    append_message(format, arguments);
    va_end(arguments);
}

static const char index_note[] = "; it is at index ";

INTERNAL void note_index(size_t index) { extend_message("%s%zu", index_note, index); }

void bitstore_private_shift_index(size_t by) {
    char *note = strrchr(last_message, ';');
    if (note && strncmp(note, index_note, strlen(index_note)) == 0) {
        size_t index = strtoull(note + strlen(index_note), NULL, 10);
        *note = '\0';
        note_index(index + by);
    }
}
