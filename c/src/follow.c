/*
 * Following a path from within the calls, with no thread and no lock.
 *
 * Each file has a slot, with a count of the calls that are using it. A file is closed once it is no longer current and its count is 0.
 * A fork can leave a count too high for good in the child, which then keeps one old file open. That is why there are spare slots.
 */
#include "internal.h"

enum { FILE_SLOTS = 16 };

struct file_slot {
    _Atomic size_t users;
    _Atomic(struct file *) file;
};

struct follower {
    _Atomic unsigned current;
    _Atomic int64_t next_check;
    /* The process in which a thread is checking the path, or 0. If it is another, this one was forked from it meanwhile. */
    _Atomic pid_t checker;
    struct stat refused; /* the last file that was not taken, so that it is not read again every second */
    struct file_slot slots[FILE_SLOTS];
};

INTERNAL int start_following(struct file *first, struct follower **out) {
    TRY(verify_file(first));
    struct follower *w = calloc(1, sizeof *w);
    if (!w) {
        return fail_system(first->path, "follow it");
    }
    atomic_store(&w->slots[0].file, first);
    atomic_store(&w->next_check, read_clock(CLOCK_MONOTONIC_COARSE) + SECOND);
    *out = w;
    return 0;
}

static void close_unused(struct follower *w, unsigned kept) {
    for (unsigned i = 0; i < FILE_SLOTS; i++) {
        struct file *f = i != kept && atomic_load(&w->slots[i].users) == 0 ? atomic_exchange(&w->slots[i].file, NULL) : NULL;
        if (f) {
            (void)close_file(f); /* It was only read. */
        }
    }
}

static bool is_same_version(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size && a->st_ctim.tv_sec == b->st_ctim.tv_sec &&
           a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

static int move_to(struct follower *w, const struct file *old, struct file *next) {
    if (is_filter(next->h.kind) != is_filter(old->h.kind)) {
        return fail(BITSTORE_E_INCOMPATIBLE, next->path, "it is now %s, and was %s", kind_noun(next->h.kind), kind_noun(old->h.kind));
    }
    TRY(verify_file(next));
    for (unsigned i = 0; i < FILE_SLOTS; i++) {
        if (!atomic_load(&w->slots[i].file)) {
            atomic_store(&w->slots[i].file, next);
            atomic_store(&w->current, i);
            return 0;
        }
    }
    return fail(BITSTORE_E_BUSY, next->path, "calls are still using too many of the earlier files");
}

static int check_path(struct follower *w, bool forced) {
    struct file *old = atomic_load(&w->slots[atomic_load(&w->current)].file);
    struct stat status;
    if (stat(old->where, &status) != 0) {
        return fail_system(old->path, "find it");
    }
    if ((is_at(old->fd, old->where) && check_view(old, atomic_load(&old->latest)) == 0) ||
        (!forced && is_same_version(&status, &w->refused))) {
        return 0;
    }
    struct file *next = NULL;
    int result = open_file(old->where, false, &next);
    if (result == 0 && (result = move_to(w, old, next)) < 0) {
        (void)close_file(next);
    }
    if (result < 0 && result != BITSTORE_E_SYSTEM && result != BITSTORE_E_BUSY) { /* Those two may pass. */
        w->refused = status;
    }
    return result;
}

/* Checks the path. If another thread is at that, it waits only if it is forced. */
INTERNAL int reload(struct follower *w, bool forced) {
    for (pid_t self = getpid(); atomic_exchange(&w->checker, self) == self;) {
        if (!forced) {
            return 0;
        }
        (void)nanosleep(&(struct timespec){0, MILLISECOND}, NULL);
    }
    atomic_store(&w->next_check, read_clock(CLOCK_MONOTONIC_COARSE) + SECOND);
    int result = check_path(w, forced);
    close_unused(w, atomic_load(&w->current));
    atomic_store(&w->checker, 0);
    return result;
}

INTERNAL bool check_is_due(const struct follower *w) { return read_clock(CLOCK_MONOTONIC_COARSE) >= atomic_load(&w->next_check); }

/* Returns the current file, which stays open until return_file. */
INTERNAL struct file *borrow_file(struct follower *w, unsigned *slot) {
    if (check_is_due(w)) {
        (void)reload(w, false); /* The old file goes on serving. */
    }
    for (;;) {
        *slot = atomic_load(&w->current);
        atomic_fetch_add(&w->slots[*slot].users, 1);
        if (atomic_load(&w->current) == *slot) {
            return atomic_load(&w->slots[*slot].file);
        }
        return_file(w, *slot);
    }
}

INTERNAL void return_file(struct follower *w, unsigned slot) { atomic_fetch_sub(&w->slots[slot].users, 1); }

INTERNAL void stop_following(struct follower *w) {
    for (unsigned i = 0; i < FILE_SLOTS; i++) {
        atomic_store(&w->slots[i].users, 0);
    }
    close_unused(w, FILE_SLOTS);
    free(w);
}
