/* The module bitstore._native: the C library's calls, as the methods of one type. The package's classes derive from it. */
#include "keys.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    PyObject base;
    bitstore *file; /* NULL once it is closed */
    /* A call that releases the GIL is one of the users. If the handle is closed meanwhile, the last of them frees the file. */
    bitstore *closing;
    Py_ssize_t users;
    pid_t process; /* whose threads those users are */
    bool follows;  /* A lookup that checks the path may verify a large file, so it releases the GIL. */
} Handle;

/* Raises the exception for a result of the library, and returns NULL. */
static PyObject *raise_result(int result) {
    int number = errno;
    PyObject *message = PyUnicode_DecodeFSDefault(bitstore_last_error());
    PyObject *module = message ? PyImport_ImportModule("bitstore._errors") : NULL;
    PyObject *error = module ? PyObject_CallMethod(module, "error_of", "iiO", result, number, message) : NULL;
    if (error) {
        PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    }
    Py_XDECREF(error);
    Py_XDECREF(module);
    Py_XDECREF(message);
    return NULL;
}

static PyObject *none_or_raise(int result) { return result < 0 ? raise_result(result) : Py_NewRef(Py_None); }
static PyObject *bool_or_raise(int result) { return result < 0 ? raise_result(result) : Py_NewRef(result ? Py_True : Py_False); }

/* Is called after a key has been converted, since that can run Python code, which may close the handle. */
static bool is_open(const Handle *self) {
    if (!self->file) {
        PyErr_SetString(PyExc_ValueError, "the file is closed");
    }
    return self->file != NULL;
}

/* A forked child inherits the count of users, but not their threads. */
static Py_ssize_t users_in_this_process(Handle *self) {
    pid_t process = getpid();
    if (self->process != process) {
        self->process = process;
        self->users = 0;
    }
    return self->users;
}

/* Releases the GIL while the file is in use. */
static PyThreadState *start_use(Handle *self) {
    self->users = users_in_this_process(self) + 1;
    return PyEval_SaveThread();
}

static void end_use(Handle *self, PyThreadState *thread) {
    int number = errno;
    PyEval_RestoreThread(thread);
    if (--self->users == 0 && self->closing) {
        bitstore *file = self->closing;
        self->closing = NULL;
        (void)bitstore_close(file); /* close() has synced it, and has reported any failure. */
    }
    errno = number;
}

static PyObject *call_without_gil(Handle *self, int (*call)(bitstore *)) {
    if (!is_open(self)) {
        return NULL;
    }
    bitstore *file = self->file;
    PyThreadState *thread = start_use(self);
    int result = call(file);
    end_use(self, thread);
    return none_or_raise(result);
}

static PyObject *handle_sync(Handle *self, PyObject *Py_UNUSED(none)) { return call_without_gil(self, bitstore_sync); }
static PyObject *handle_verify(Handle *self, PyObject *Py_UNUSED(none)) { return call_without_gil(self, bitstore_verify); }
static PyObject *handle_reload(Handle *self, PyObject *Py_UNUSED(none)) { return call_without_gil(self, bitstore_reload); }

static PyObject *handle_close(Handle *self, PyObject *Py_UNUSED(none)) {
    bitstore *file = self->file;
    if (!file) {
        Py_RETURN_NONE;
    }
    bool shared = users_in_this_process(self) > 0;
    self->file = NULL;
    self->closing = shared ? file : NULL;
    PyThreadState *thread = start_use(self);
    int result = shared ? bitstore_sync(file) : bitstore_close(file);
    end_use(self, thread);
    return none_or_raise(result);
}

static void handle_dealloc(Handle *self) {
    PyTypeObject *type = Py_TYPE((PyObject *)self);
    PyThreadState *thread = PyEval_SaveThread();
    (void)bitstore_close(self->file);
    PyEval_RestoreThread(thread);
    (PyType_GetFlags(type) & Py_TPFLAGS_HAVE_GC ? PyObject_GC_Del : PyObject_Free)(self);
    Py_DECREF(type);
}

/* Opens path with a config, or if that is NULL with flags, and releases the reference to path. */
static PyObject *open_handle(Handle *self, PyObject *path, const bitstore_config *config, unsigned flags) {
    const char *name = PyBytes_AsString(path);
    bitstore *file = NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int result = config ? bitstore_open_or_create(name, config, &file) : bitstore_open(name, flags, &file);
    PyEval_RestoreThread(thread);
    Py_DECREF(path);
    if (self->file || self->closing) {
        (void)bitstore_close(file);
        return PyErr_Format(PyExc_ValueError, "the handle is open already");
    }
    self->file = file;
    self->follows = flags == BITSTORE_FOLLOW;
    return none_or_raise(result);
}

static PyObject *handle_open(Handle *self, PyObject *args) {
    PyObject *path = NULL;
    unsigned flags = 0;
    long long ttl_ms = 0;
    if (!PyArg_ParseTuple(args, "O&IL", PyUnicode_FSConverter, &path, &flags, &ttl_ms)) {
        return NULL;
    }
    PyObject *opened = open_handle(self, path, NULL, flags);
    if (opened) {
        bitstore_private_set_ttl(self->file, ttl_ms);
    }
    return opened;
}

static PyObject *handle_create(Handle *self, PyObject *args) {
    PyObject *path = NULL;
    bitstore_config c = {0};
    int sparse = 0;
    if (!PyArg_ParseTuple(args, "O&iissKdKLLLp", PyUnicode_FSConverter, &path, &c.kind, &c.width, &c.keys, &c.layout, &c.capacity,
                          &c.fp_rate, &c.seed, &c.ttl_ms, &c.min, &c.max, &sparse)) {
        return NULL;
    }
    c.sparse = sparse;
    return open_handle(self, path, &c, 0);
}

static PyObject *handle_describe(Handle *self, PyObject *Py_UNUSED(none)) {
    bitstore_info i;
    if (!is_open(self)) {
        return NULL;
    }
    int result = bitstore_describe(self->file, &i);
    if (result < 0) {
        return raise_result(result);
    }
    return Py_BuildValue("iLss(KKiKdKLLKKNNi)", i.kind, i.ttl_ms, i.keys, i.layout, i.m, i.k, i.width, i.capacity, i.fp_rate, i.seed, i.min,
                         i.max, i.items, i.file_size, PyBool_FromLong(i.sealed), PyBool_FromLong(i.detached), i.growth_errno);
}

static PyObject *handle_set_time(Handle *self, PyObject *args) {
    long long seconds = 0;
    if (!PyArg_ParseTuple(args, "L", &seconds) || !is_open(self)) {
        return NULL;
    }
    bitstore_private_set_time(self->file, seconds);
    Py_RETURN_NONE;
}

/* ---- Calls on one key. They keep the GIL, since to release it would take longer than they do. ---- */

/* Returns the call's result, or -1 with an exception set. */
static inline int call_on_key(Handle *self, PyObject *object, int (*call)(bitstore *, bitstore_key)) {
    bitstore_key key;
    if (key_of_object(object, &key) < 0 || !is_open(self)) {
        return -1;
    }
    bitstore *file = self->file;
    PyThreadState *thread = self->follows && bitstore_private_check_is_due(file) ? start_use(self) : NULL;
    int result = call(file, key);
    if (thread) {
        end_use(self, thread);
    }
    return result < 0 ? ((void)raise_result(result), -1) : result;
}

static PyObject *bool_unless_raised(int result) { return result < 0 ? NULL : bool_or_raise(result); }

static int handle_contains(Handle *self, PyObject *key) { return call_on_key(self, key, bitstore_has); }
static PyObject *handle_add(Handle *self, PyObject *key) { return bool_unless_raised(call_on_key(self, key, bitstore_add)); }
static PyObject *handle_remove(Handle *self, PyObject *key) { return bool_unless_raised(call_on_key(self, key, bitstore_remove)); }

static PyObject *handle_count(Handle *self, PyObject *key) {
    int count = call_on_key(self, key, bitstore_count);
    return count < 0 ? NULL : PyLong_FromLong(count);
}

static PyObject *handle_add_for(Handle *self, PyObject *args) {
    PyObject *object = NULL;
    long long ttl_ms = 0;
    bitstore_key key;
    if (!PyArg_ParseTuple(args, "OL", &object, &ttl_ms) || key_of_object(object, &key) < 0 || !is_open(self)) {
        return NULL;
    }
    return bool_or_raise(bitstore_add_for(self->file, key, ttl_ms));
}

/* A claim's state is a bytearray, which its Python object holds. */
static PyObject *handle_claim(Handle *self, PyObject *args) {
    PyObject *object = NULL;
    long long lease_ms = 0;
    bitstore_key key;
    bitstore_claim claim;
    if (!PyArg_ParseTuple(args, "OL", &object, &lease_ms) || key_of_object(object, &key) < 0 || !is_open(self)) {
        return NULL;
    }
    int result = bitstore_claim_key(self->file, key, lease_ms, &claim);
    return result < 0 ? raise_result(result) : PyByteArray_FromStringAndSize((const char *)&claim, sizeof claim);
}

static PyObject *handle_change_claim(Handle *self, PyObject *args) {
    PyObject *state = NULL;
    const char *how = NULL;
    long long lease_ms = 0;
    bitstore_claim claim;
    if (!PyArg_ParseTuple(args, "YsL", &state, &how, &lease_ms) || !is_open(self)) {
        return NULL;
    }
    if (PyByteArray_Size(state) != sizeof claim) {
        return PyErr_Format(PyExc_ValueError, "that is not a claim");
    }
    memcpy(&claim, PyByteArray_AsString(state), sizeof claim);
    int result = strcmp(how, "done") == 0      ? bitstore_claim_done(self->file, &claim)
                 : strcmp(how, "release") == 0 ? bitstore_claim_release(self->file, &claim)
                                               : bitstore_claim_extend(self->file, &claim, lease_ms);
    memcpy(PyByteArray_AsString(state), &claim, sizeof claim);
    return none_or_raise(result);
}

/* ---- Batches. Each appends a byte for each answer to a bytearray, so that the answers before a failure are not lost. ---- */

enum {
    OBJECTS_AT_ONCE = 4096,  /* for each release of the GIL; more would fall out of the cache before they are hashed */
    ITEMS_AT_ONCE = 1 << 20, /* likewise; between two such runs, Ctrl-C is noticed */
    KEYS_AT_ONCE = 1024
};

static int run_batch(bitstore *file, bool adds, const bitstore_key *keys, Py_ssize_t n, bool *answers) {
    return (adds ? bitstore_add_many : bitstore_has_many)(file, keys, (size_t)n, answers);
}

/* Makes room for n more answers, which start as false. */
static bool *more_answers(PyObject *answers, Py_ssize_t n) {
    Py_ssize_t size = PyByteArray_Size(answers);
    return PyByteArray_Resize(answers, size + n) < 0 ? NULL : memset(PyByteArray_AsString(answers) + size, 0, (size_t)n);
}

/* Raises the error of a batch that started at this index of the caller's keys. */
static void raise_in_batch(int result, Py_ssize_t first) {
    bitstore_private_shift_index((size_t)first);
    (void)raise_result(result);
}

struct gathered {
    PyObject *objects[OBJECTS_AT_ONCE]; /* It holds references to them, since another thread may change the list. */
    bitstore_key keys[OBJECTS_AT_ONCE];
    Py_ssize_t discarded; /* the number of earlier answers that the caller has not kept */
};

/* Deals with the keys of a list from an index on, up to the first bad one, and returns how many those were. */
static Py_ssize_t run_on_objects(Handle *self, PyObject *list, Py_ssize_t from, bool adds, PyObject *answers, struct gathered *g) {
    Py_ssize_t n = 0;
    Py_ssize_t wanted = Py_MIN(PyList_Size(list) - from, (Py_ssize_t)OBJECTS_AT_ONCE);
    for (; n < wanted; n++) {
        g->objects[n] = PyList_GetItem(list, from + n);
        if (!g->objects[n]) { /* Converting a key can run Python code, which has shortened the list. */
            PyErr_Clear();
            break;
        }
        Py_INCREF(g->objects[n]);
        if (key_of_object(g->objects[n], &g->keys[n]) < 0) {
            Py_DECREF(g->objects[n]);
            break;
        }
    }
    PyObject *type = NULL;
    PyObject *error = NULL;
    PyObject *trace = NULL;
    PyErr_Fetch(&type, &error, &trace); /* The bad key's exception waits until the keys before it have been dealt with. */
    bool *out = is_open(self) ? more_answers(answers, n) : NULL;
    if (out) {
        bitstore *file = self->file;
        PyThreadState *thread = start_use(self);
        int result = run_batch(file, adds, g->keys, n, out);
        end_use(self, thread);
        if (result < 0) {
            raise_in_batch(result, g->discarded + PyByteArray_Size(answers) - n);
        }
    }
    if (PyErr_Occurred()) {
        Py_XDECREF(type);
        Py_XDECREF(error);
        Py_XDECREF(trace);
    } else {
        PyErr_Restore(type, error, trace);
    }
    for (Py_ssize_t i = 0; i < n; i++) {
        Py_DECREF(g->objects[i]);
    }
    return n;
}

static PyObject *handle_run_list(Handle *self, PyObject *args) {
    PyObject *list = NULL;
    PyObject *answers = NULL;
    int adds = 0;
    Py_ssize_t discarded = 0;
    if (!PyArg_ParseTuple(args, "O!pY|n", &PyList_Type, &list, &adds, &answers, &discarded)) {
        return NULL;
    }
    struct gathered *g = PyMem_Malloc(sizeof *g);
    if (!g) {
        return PyErr_NoMemory();
    }
    g->discarded = discarded;
    Py_ssize_t done = 0;
    do {
        done += run_on_objects(self, list, done, adds, answers, g);
    } while (!PyErr_Occurred() && done < PyList_Size(list) && PyErr_CheckSignals() == 0);
    PyMem_Free(g);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *run_column(Handle *self, const struct column *c, bool adds, PyObject *answers) {
    Py_ssize_t step = c->storage == PADDED_UCS4 && c->width > 1024 ? 16 : KEYS_AT_ONCE;
    bitstore_key *keys = PyMem_Malloc((size_t)step * (sizeof *keys + (c->storage == PADDED_UCS4 ? (size_t)c->width : 0)));
    if (!keys) {
        return PyErr_NoMemory();
    }
    for (Py_ssize_t done = 0; is_open(self) && done < c->length && PyErr_CheckSignals() == 0 && is_open(self);) {
        Py_ssize_t end = Py_MIN(c->length, done + ITEMS_AT_ONCE);
        bool *out = more_answers(answers, end - done);
        if (!out) {
            break;
        }
        int result = 0;
        bitstore *file = self->file;
        PyThreadState *thread = start_use(self);
        while (done < end && result == 0) {
            Py_ssize_t n = Py_MIN(step, end - done);
            keys_of_column(c, done, n, keys, (uint8_t *)(keys + step));
            result = run_batch(file, adds, keys, n, out);
            done += result == 0 ? n : 0;
            out += n;
        }
        end_use(self, thread);
        if (result < 0) {
            raise_in_batch(result, PyByteArray_Size(answers) - (end - done));
            break;
        }
    }
    PyMem_Free(keys);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *handle_run_numpy(Handle *self, PyObject *args) {
    PyObject *description = NULL;
    PyObject *answers = NULL;
    int adds = 0;
    struct column c = {0};
    if (!PyArg_ParseTuple(args, "OpY", &description, &adds, &answers) || column_of_numpy(description, &c) < 0) {
        return NULL;
    }
    return run_column(self, &c, adds, answers);
}

static PyObject *handle_run_arrow(Handle *self, PyObject *args) {
    PyObject *schema = NULL;
    PyObject *array = NULL;
    PyObject *answers = NULL;
    int adds = 0;
    struct column c = {0};
    if (!PyArg_ParseTuple(args, "(OO)pY", &schema, &array, &adds, &answers) || column_of_arrow(schema, array, &c) < 0) {
        return NULL;
    }
    return run_column(self, &c, adds, answers);
}

/* ---- The module ---- */

static PyObject *list_of_answers(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *answers = NULL;
    PyObject *list = PyArg_ParseTuple(args, "Y", &answers) ? PyList_New(PyByteArray_Size(answers)) : NULL;
    PyObject *const truth[2] = {Py_False, Py_True};
    const char *bytes = list ? PyByteArray_AsString(answers) : NULL;
    for (Py_ssize_t i = 0, n = list ? PyList_Size(list) : 0; i < n; i++) {
        (void)PyList_SetItem(list, i, Py_NewRef(truth[bytes[i] != 0]));
    }
    return list;
}

static PyObject *plan(PyObject *Py_UNUSED(module), PyObject *args) {
    bitstore_config c = {0};
    bitstore_info info;
    uint64_t first_stage = 0;
    if (!PyArg_ParseTuple(args, "isKdL", &c.kind, &c.layout, &c.capacity, &c.fp_rate, &c.ttl_ms)) {
        return NULL;
    }
    int result = bitstore_private_plan(&c, &info, &first_stage);
    return result < 0 ? raise_result(result) : Py_BuildValue("KKK", info.m, info.k, first_stage);
}

#define METHOD(name, function, flags, doc)                                                                                                 \
    { name, (PyCFunction)(void (*)(void))(function), flags, doc }

static PyMethodDef handle_methods[] = {
    METHOD("add", handle_add, METH_O,
           "add($self, key, /)\n--\n\nAdd a key, and return whether it was new.\n\n"
           "If several callers add the same key at once, at most one of them gets True.\n"
           "A read-only handle, and so every expiring or ribbon filter, raises io.UnsupportedOperation."),
    METHOD("remove", handle_remove, METH_O,
           "remove($self, key, /)\n--\n\nRemove a key, or undo one add of it in a file with counters. Return whether it was present.\n\n"
           "Plain, growing, expiring and ribbon filters raise io.UnsupportedOperation."),
    METHOD("count", handle_count, METH_O,
           "count($self, key, /)\n--\n\nReturn the key's count, which is 0 or 1 in a file with no counters."),
    METHOD("sync", handle_sync, METH_NOARGS, "sync($self, /)\n--\n\nReturn when every write so far is on disk."),
    METHOD("verify", handle_verify, METH_NOARGS, "verify($self, /)\n--\n\nRaise Corrupt if the file is damaged."),
    METHOD("reload", handle_reload, METH_NOARGS,
           "reload($self, /)\n--\n\nCheck the followed path now. Switch to a new file there, or raise the reason for rejecting it."),
    METHOD("close", handle_close, METH_NOARGS, "close($self, /)\n--\n\nSync the file if writable, and close it. Safe to call again."),
    METHOD("_open", handle_open, METH_VARARGS, NULL),
    METHOD("_create", handle_create, METH_VARARGS, NULL),
    METHOD("_describe", handle_describe, METH_NOARGS, NULL),
    METHOD("_set_time", handle_set_time, METH_VARARGS, NULL),
    METHOD("_add_for", handle_add_for, METH_VARARGS, NULL),
    METHOD("_claim", handle_claim, METH_VARARGS, NULL),
    METHOD("_change_claim", handle_change_claim, METH_VARARGS, NULL),
    METHOD("_run_list", handle_run_list, METH_VARARGS, NULL),
    METHOD("_run_numpy", handle_run_numpy, METH_VARARGS, NULL),
    METHOD("_run_arrow", handle_run_arrow, METH_VARARGS, NULL),
    {NULL, NULL, 0, NULL},
};

/* The interpreter calls a method by its fastest way only on an object of the very class that has it. */
static PyObject *add_method_for(PyObject *Py_UNUSED(module), PyObject *args) {
    PyTypeObject *type = NULL;
    return PyArg_ParseTuple(args, "O!", &PyType_Type, &type) ? PyDescr_NewMethod(type, &handle_methods[0]) : NULL;
}

static PyMethodDef module_functions[] = {
    METHOD("list_of_answers", list_of_answers, METH_VARARGS, NULL),
    METHOD("add_method_for", add_method_for, METH_VARARGS, NULL),
    METHOD("plan", plan, METH_VARARGS, NULL),
    {NULL, NULL, 0, NULL},
};

PyMODINIT_FUNC PyInit__native(void) {
    static PyType_Slot slots[] = {
        {Py_tp_dealloc, (void *)handle_dealloc}, {Py_tp_methods, handle_methods}, {Py_sq_contains, (void *)handle_contains}, {0, NULL}};
    static PyType_Spec spec = {"bitstore._native.Handle", sizeof(Handle), 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "bitstore._native", .m_size = -1, .m_methods = module_functions};
    int result = bitstore_survive_faults();
    if (result < 0) {
        return raise_result(result);
    }
    PyObject *module = PyModule_Create(&definition);
    PyObject *type = module ? PyType_FromSpec(&spec) : NULL;
    if (!type || PyModule_AddObjectRef(module, "Handle", type) < 0) {
        Py_CLEAR(module);
    }
    Py_XDECREF(type);
    return module;
}
