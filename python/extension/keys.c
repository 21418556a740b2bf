#include "keys.h"

static int key_of_integer(PyObject *number, bitstore_key *key) {
    int overflow = 0;
    *key = bitstore_int(PyLong_AsLongLongAndOverflow(number, &overflow));
    if (overflow > 0) {
        *key = bitstore_uint(PyLong_AsUnsignedLongLong(number));
    }
    if (overflow < 0 || (overflow > 0 && PyErr_Occurred())) {
        PyErr_Clear();
        PyErr_SetString(PyExc_ValueError, "an int key must fit 64 bits; give a larger one as str or bytes");
        return -1;
    }
    return 0;
}

int key_of_other_object(PyObject *object, bitstore_key *key) {
    Py_ssize_t size = 0;
    if (PyLong_Check(object)) {
        return key_of_integer(object, key);
    }
    if (PyUnicode_Check(object)) {
        const char *text = PyUnicode_AsUTF8AndSize(object, &size);
        *key = bitstore_sized(BITSTORE_TEXT, text, (size_t)size);
        return text ? 0 : -1;
    }
    if (PyBytes_Check(object)) {
        *key = bitstore_bytes(PyBytes_AsString(object), (size_t)PyBytes_Size(object));
        return 0;
    }
    if (PyIndex_Check(object)) { /* such as NumPy's integers */
        PyObject *number = PyNumber_Index(object);
        int result = number ? key_of_integer(number, key) : -1;
        Py_XDECREF(number);
        return result;
    }
    PyErr_Format(PyExc_TypeError, "a key is str, bytes or int, and not %S", (PyObject *)Py_TYPE(object));
    return -1;
}

int column_of_numpy(PyObject *description, struct column *c) {
    int kind = 0;
    PyObject *address = NULL;
    if (!PyArg_ParseTuple(description, "COnnn", &kind, &address, &c->length, &c->stride, &c->width)) {
        return -1;
    }
    c->items = PyLong_AsVoidPtr(address);
    c->storage = kind == 'S' ? PADDED_BYTES : kind == 'U' ? PADDED_UCS4 : kind == 'V' ? FIXED_BYTES : INTEGERS;
    c->type = kind == 'i' ? BITSTORE_SIGNED : kind == 'u' ? BITSTORE_UNSIGNED : kind == 'U' ? BITSTORE_TEXT : BITSTORE_BYTES;
    return PyErr_Occurred() ? -1 : 0;
}

/* The leading members of the two structures of Arrow's C data interface, which is a stable ABI. */
struct arrow_schema {
    const char *format, *name, *metadata;
    int64_t flags, child_count;
    void *children, *dictionary;
};

struct arrow_array {
    int64_t length, null_count, offset, buffer_count, child_count;
    const void **buffers;
};

static bool has_nulls(const struct arrow_array *array) {
    const uint8_t *valid = array->buffers[0];
    for (int64_t i = array->offset; valid && array->null_count != 0 && i < array->offset + array->length; i++) {
        if (!(valid[i / 8] >> i % 8 & 1)) {
            return true;
        }
    }
    return false;
}

static bool describe_arrow_type(const char *format, struct column *c) {
    static const struct {
        const char *format;
        enum storage storage;
        bitstore_key_type type;
        Py_ssize_t width;
    } types[] = {{"c", INTEGERS, BITSTORE_SIGNED, 1},   {"C", INTEGERS, BITSTORE_UNSIGNED, 1}, {"s", INTEGERS, BITSTORE_SIGNED, 2},
                 {"S", INTEGERS, BITSTORE_UNSIGNED, 2}, {"i", INTEGERS, BITSTORE_SIGNED, 4},   {"I", INTEGERS, BITSTORE_UNSIGNED, 4},
                 {"l", INTEGERS, BITSTORE_SIGNED, 8},   {"L", INTEGERS, BITSTORE_UNSIGNED, 8}, {"u", OFFSETS, BITSTORE_TEXT, 4},
                 {"U", OFFSETS, BITSTORE_TEXT, 8},      {"z", OFFSETS, BITSTORE_BYTES, 4},     {"Z", OFFSETS, BITSTORE_BYTES, 8},
                 {"vu", VIEWS, BITSTORE_TEXT, 16},      {"vz", VIEWS, BITSTORE_BYTES, 16}};
    if (strncmp(format, "w:", 2) == 0) {
        *c = (struct column){.storage = FIXED_BYTES, .type = BITSTORE_BYTES, .width = strtol(format + 2, NULL, 10)};
        return true;
    }
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (strcmp(format, types[i].format) == 0) {
            *c = (struct column){.storage = types[i].storage, .type = types[i].type, .width = types[i].width};
            return true;
        }
    }
    return false;
}

int column_of_arrow(PyObject *schema_capsule, PyObject *array_capsule, struct column *c) {
    const struct arrow_schema *schema = PyCapsule_GetPointer(schema_capsule, "arrow_schema");
    const struct arrow_array *array = schema ? PyCapsule_GetPointer(array_capsule, "arrow_array") : NULL;
    if (!array) {
        return -1;
    }
    if (schema->dictionary || !describe_arrow_type(schema->format, c)) {
        PyErr_SetString(PyExc_TypeError, "an Arrow array of keys holds integers, strings or binary; cast or decode it to one of those");
        return -1;
    }
    if (has_nulls(array)) {
        PyErr_SetString(PyExc_ValueError, "the Arrow array has nulls, which are no keys; drop or fill them first");
        return -1;
    }
    c->length = array->length;
    c->stride = c->width;
    c->items = array->buffers[1] ? (const uint8_t *)array->buffers[1] + array->offset * c->width : NULL;
    c->buffers = array->buffers + 2;
    return 0;
}

static inline uint64_t read_integer(const uint8_t *at, Py_ssize_t width, bool is_signed) {
    uint64_t value = 0;
    if (width == 8) {
        memcpy(&value, at, 8);
        return value;
    }
    for (Py_ssize_t i = width; i-- > 0;) {
        value = value << 8 | at[i];
    }
    uint64_t sign = is_signed && width > 0 ? UINT64_C(1) << (8 * width - 1) : 0;
    return (value ^ sign) - sign;
}

/* Writes code points as UTF-8, without the zeros at their end, and returns its size. */
static size_t encode_utf8(const uint8_t *points, Py_ssize_t width, uint8_t *out) {
    size_t size = 0;
    size_t kept = 0;
    for (Py_ssize_t at = 0; at < width; at += 4) {
        uint32_t c = 0;
        memcpy(&c, points + at, 4);
        int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
        out[size++] = (uint8_t)(more ? 0xff80U >> more | c >> 6 * more : c);
        while (more-- > 0) {
            out[size++] = (uint8_t)(0x80 | (c >> 6 * more & 0x3f));
        }
        kept = c ? size : kept;
    }
    return kept;
}

static bitstore_key key_of_item(const struct column *c, const uint8_t *item, uint8_t *scratch) {
    uint64_t size = (uint64_t)c->width;
    switch (c->storage) {
    case PADDED_UCS4:
        return bitstore_sized(c->type, scratch, encode_utf8(item, c->width, scratch));
    case OFFSETS: {
        uint64_t start = read_integer(item, c->width, false);
        size = read_integer(item + c->width, c->width, false) - start;
        return bitstore_sized(c->type, size ? (const uint8_t *)c->buffers[0] + start : item, size);
    }
    case VIEWS:
        size = read_integer(item, 4, false);
        if (size > 12) {
            return bitstore_sized(c->type,
                                  (const uint8_t *)c->buffers[read_integer(item + 8, 4, false)] + read_integer(item + 12, 4, false), size);
        }
        return bitstore_sized(c->type, item + 4, size);
    default:
        while (c->storage == PADDED_BYTES && size && !item[size - 1]) {
            size--;
        }
        return bitstore_sized(c->type, item, size);
    }
}

void keys_of_column(const struct column *c, Py_ssize_t from, Py_ssize_t n, bitstore_key *keys, uint8_t *scratch) {
    for (Py_ssize_t i = 0; i < n; i++) {
        const uint8_t *item = c->items + (from + i) * c->stride;
        if (c->storage == INTEGERS) {
            keys[i] = (bitstore_key){.number = read_integer(item, c->width, c->type == BITSTORE_SIGNED), .type = c->type};
        } else {
            keys[i] = key_of_item(c, item, c->storage == PADDED_UCS4 ? scratch + i * c->width : NULL);
        }
    }
}
