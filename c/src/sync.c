/*
 * Syncing a file, and remembering that a sync has failed.
 *
 * The kernel reports a lost write only once to each open file description, and then treats the pages as written. Threads and forked
 * children share their descriptions, so they also share a record of the failure, and every later sync fails too.
 */
#include "internal.h"

#include <pthread.h>

/* It lies in memory that forked children share. */
struct syncing {
    _Atomic int error;
    /* A sync holds the lock until it has recorded its error, so that no other sync succeeds in between. */
    pthread_mutex_t lock;
    bool has_lock; /* It is false only in an emulator that has no robust locks. */
    /* A description for syncs alone. A growth waits for no lock, and could otherwise take the only report from under a sync. */
    int fd;
};

static bool make_shared_lock(pthread_mutex_t *lock) {
    pthread_mutexattr_t settings;
    if (pthread_mutexattr_init(&settings) != 0) {
        return false;
    }
    bool made = pthread_mutexattr_setpshared(&settings, PTHREAD_PROCESS_SHARED) == 0 &&
                pthread_mutexattr_setrobust(&settings, PTHREAD_MUTEX_ROBUST) == 0 && pthread_mutex_init(lock, &settings) == 0;
    (void)pthread_mutexattr_destroy(&settings);
    return made;
}

/* Opens the file a second time. If it is no longer at its path, the first descriptor has to serve. */
static int open_again(const struct file *f) {
    int fd = open_above_stderr(f->where, O_RDONLY | O_NONBLOCK);
    if (fd >= 0 && is_at(fd, f->where) && is_at(f->fd, f->where)) {
        return fd;
    }
    if (fd >= 0) {
        (void)close(fd);
    }
    return f->fd;
}

INTERNAL int start_syncing(struct file *f) {
    struct syncing *s = mmap(NULL, sizeof *s, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (s == MAP_FAILED) {
        return fail_system(f->path, "open it");
    }
    s->has_lock = make_shared_lock(&s->lock);
    s->fd = open_again(f);
    f->syncing = s;
    return 0;
}

/* The lock is not destroyed, since other processes may still use it. */
INTERNAL void stop_syncing(struct file *f) {
    if (!f->syncing) {
        return;
    }
    if (f->syncing->fd != f->fd) {
        (void)close(f->syncing->fd);
    }
    (void)munmap(f->syncing, sizeof *f->syncing);
}

INTERNAL void record_sync_error(struct file *f) { atomic_store(&f->syncing->error, errno); }

INTERNAL int sync_file(struct file *f) {
    if (!f->writable) {
        return 0;
    }
    const struct view *v = NULL;
    TRY(view_to_write(f, &v));
    struct syncing *s = f->syncing;
    if (s->has_lock && pthread_mutex_lock(&s->lock) == EOWNERDEAD) { /* A process was killed during its sync. */
        (void)pthread_mutex_consistent(&s->lock);
    }
    while (fsync(s->fd) != 0) {
        if (errno != EINTR) {
            record_sync_error(f);
            break;
        }
    }
    if (s->has_lock) {
        (void)pthread_mutex_unlock(&s->lock);
    }
    errno = atomic_load(&s->error);
    return errno ? fail_system(f->path, "sync it") : 0;
}
