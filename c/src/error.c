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

INTERNAL void extend_message(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_message(format, arguments);
    va_end(arguments);
}

INTERNAL int fail(int code, const char *path, const char *format, ...) {
    last_message[0] = '\0';
    if (path) {
        extend_message("%.600s: ", path);
    }
    va_list arguments;
    va_start(arguments, format);
    append_message(format, arguments);
    va_end(arguments);
    return code;
}

INTERNAL int fail_system(const char *path, const char *what) {
    return fail(BITSTORE_E_SYSTEM, path, "cannot %s: %s", what, strerror(errno));
}
