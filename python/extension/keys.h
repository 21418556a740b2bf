/* Turning Python objects, and the memory of NumPy and Arrow arrays, into the library's keys. */
#ifndef BITSTORE_PYTHON_KEYS_H
#define BITSTORE_PYTHON_KEYS_H

#define Py_LIMITED_API 0x030A0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../libbitstore/src/private.h"

int key_of_other_object(PyObject *object, bitstore_key *key);

/* Makes a key that lasts as long as the object. It returns 0, or -1 with an exception set. */
static inline int key_of_object(PyObject *object, bitstore_key *key) {
    Py_ssize_t size = 0;
    char *bytes = NULL;
    if (Py_TYPE(object) == &PyUnicode_Type) {
        const char *text = PyUnicode_AsUTF8AndSize(object, &size);
        *key = bitstore_sized(BITSTORE_TEXT, text, (size_t)size);
        return text ? 0 : -1;
    }
    if (Py_TYPE(object) == &PyBytes_Type && PyBytes_AsStringAndSize(object, &bytes, &size) == 0) {
        *key = bitstore_bytes(bytes, (size_t)size);
        return 0;
    }
    return key_of_other_object(object, key);
}

/* How an array stores its keys. */
enum storage {
    INTEGERS,     /* of width bytes */
    FIXED_BYTES,  /* of width bytes */
    PADDED_BYTES, /* NumPy's S: the same, less any zeros at the end */
    PADDED_UCS4,  /* NumPy's U */
    OFFSETS,      /* Arrow's strings and binaries: items has offsets of width bytes into buffers[0] */
    VIEWS         /* Arrow's views: items has 16 bytes for each key, which may point into one of the buffers */
};

/* An array of keys. Its owner keeps its memory alive. */
struct column {
    enum storage storage;
    bitstore_key_type type;
    const uint8_t *items;
    Py_ssize_t length, stride, width;
    const void *const *buffers;
};

/* These two return 0, or -1 with an exception set. NumPy's is described by (kind, address, length, stride, width). */
int column_of_numpy(PyObject *description, struct column *c);
int column_of_arrow(PyObject *schema_capsule, PyObject *array_capsule, struct column *c);

/* Makes n keys of a column, from an index on. It needs no GIL. Under PADDED_UCS4 it needs width bytes of scratch for each. */
void keys_of_column(const struct column *c, Py_ssize_t from, Py_ssize_t n, bitstore_key *keys, uint8_t *scratch);

#endif
