/*
 * Opening, creating and closing a file.
 *
 * After fork, parent and child share the writers' lock. So it is never unlocked, but goes when the last of them closes its descriptor.
 */
#include "internal.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif
#include <limits.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

enum { MOST_RACES = 100, MOST_TEMPORARIES = 1024, NO_REPLACE = 1 };

#define PATIENCE (3 * SECOND)

INTERNAL uint64_t random_word(void) {
    uint64_t value = 0;
    if (getrandom(&value, sizeof value, GRND_NONBLOCK) != (ssize_t)sizeof value) { /* as early in a boot, or in a sandbox */
        value = fold((uint64_t)read_clock(CLOCK_REALTIME), GOLDEN) ^ fold((uint64_t)getpid(), ~GOLDEN);
    }
    return value;
}

/* Sleeps for a few milliseconds and returns true, unless the deadline has passed. */
static bool wait_before(int64_t deadline) {
    int saved = errno;
    struct timespec pause = {0, (long)(MILLISECOND + random_word() % (8 * MILLISECOND))};
    bool waits = read_clock(CLOCK_MONOTONIC) < deadline;
    if (waits) {
        (void)nanosleep(&pause, NULL);
    }
    errno = saved;
    return waits;
}

static void close_quietly(int fd) {
    int saved = errno;
    (void)close(fd);
    errno = saved;
}

/* Is open, but never returns 0, 1 or 2: in a daemon that has closed those, a stray print would overwrite the header. */
INTERNAL int open_above_stderr(const char *path, int flags) {
    int fd = open(path, flags | O_CLOEXEC | O_NOCTTY, 0666);
    if (fd < 0 || fd > STDERR_FILENO) {
        return fd;
    }
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close_quietly(fd);
    return moved;
}

INTERNAL bool is_at(int fd, const char *path) {
    struct stat ours;
    struct stat theirs;
    return fstat(fd, &ours) == 0 && stat(path, &theirs) == 0 && ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

/* Takes the writers' lock, shared. */
static int lock_for_writing(int fd, const char *path) {
    struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = (off_t)1 << 62, .l_len = 1};
    for (int64_t deadline = read_clock(CLOCK_MONOTONIC) + PATIENCE; fcntl(fd, F_OFD_SETLK, &lock) != 0;) {
        if (errno != EAGAIN && errno != EACCES && errno != EINTR) {
            return fail_system(path, "lock it");
        }
        if (!wait_before(deadline)) {
            return fail(BITSTORE_E_BUSY, path, "another process is sealing or replacing it; try again");
        }
    }
    return 0;
}

/* Returns a descriptor of the regular file at path. A writer's has the lock of the file that is there once the lock is held. */
static int open_descriptor(const char *path, bool writable) {
    for (int race = 0; race < MOST_RACES; race++) {
        struct stat status;
        if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
            return fail(BITSTORE_E_NOT_BITSTORE, path, "it is a folder, pipe or device, and not a bitstore file");
        }
        int fd = open_above_stderr(path, writable ? O_RDWR : O_RDONLY);
        if (fd < 0 && errno == EINTR) {
            continue;
        }
        if (fd < 0 || !writable) {
            return fd < 0 ? fail_system(path, "open it") : fd;
        }
        int result = lock_for_writing(fd, path);
        if (result == 0 && is_at(fd, path)) {
            return fd;
        }
        close_quietly(fd);
        TRY(result);
    }
    return fail(BITSTORE_E_BUSY, path, "it keeps being replaced");
}

static int admit_writer(const struct file *f) {
    if (f->h.kind == BITSTORE_RIBBON) {
        return fail(BITSTORE_E_SEALED, f->path, "a ribbon filter never changes; build a new one with bitsctl or the Go library");
    }
    if (f->h.kind == BITSTORE_EXPIRING) {
        return fail(BITSTORE_E_UNSUPPORTED, f->path,
                    "only the Go library and bitsctl write to an expiring filter; a TTL filter does that job here");
    }
    if (f->h.sealed) {
        return fail(BITSTORE_E_SEALED, f->path, "the file is sealed; to change it, first run bitsctl unseal");
    }
    return f->h.has_write_flags ? fail(BITSTORE_E_NEWER_FORMAT, f->path, "only a newer version of bitstore can write to this file") : 0;
}

/* Returns a copy of path that leads to the same place from any working folder. Links in it are left to be followed each time. */
static char *absolute_path(const char *path) {
    char folder[PATH_MAX];
    char *whole = NULL;
    if (path[0] == '/' || !getcwd(folder, sizeof folder)) {
        return strdup(path);
    }
    return asprintf(&whole, "%s/%s", folder, path) < 0 ? NULL : whole;
}

static int load_file(struct file *f) {
    const struct header *h = &f->h;
    TRY(read_header(f->fd, f->path, &f->h));
    if (f->writable) {
        TRY(admit_writer(f));
        TRY(start_syncing(f));
    }
    if (f->writable && h->kind == BITSTORE_GROWING) {
        TRY(first_stage_keys(h, f->path, &f->first_stage_keys));
    }
    if (h->sections[0].type == 1) {
        f->allowlist_at = PAGE_BYTES + 8 * body_words(h);
        f->allowlist_length = h->sections[0].size / 16;
    }
    if (is_filter(h->kind) && h->kind != BITSTORE_TTL && h->layout == PAGED) {
        f->line_count = plan_lines(h->k, f->lines, f->skips);
    }
    f->short_hash = f->line_count == 1;
    f->single_line = f->short_hash && h->kind == BITSTORE_BLOOM && !f->allowlist_length;
    f->keys_as_given[BITSTORE_TEXT] = h->keys == FORM_TEXT;
    f->keys_as_given[BITSTORE_BYTES] = h->keys == FORM_TEXT || (h->keys >= FORM_HEX && h->keys <= FORM_UINT64);
#ifdef __x86_64__
    __builtin_cpu_init();
    unsigned features[4] = {0};
    f->has_avx2 = __builtin_cpu_supports("avx2") && __get_cpuid(1, &features[0], &features[1], &features[2], &features[3]) &&
                  features[2] & bit_CMPXCHG16B;
#endif
    f->ttl = h->kind == BITSTORE_TTL ? (int64_t)h->duration : 0;
    atomic_store(&f->expected_id, h->id);
    struct view *v = NULL;
    TRY(map_view(f, h, &v));
    atomic_store(&f->latest, v);
    return 0;
}

static void free_file(struct file *f) {
    int saved = errno;
    for (struct view *v = atomic_load(&f->latest), *older = NULL; v; v = older) {
        older = v->older;
        unmap_view(v);
    }
    stop_syncing(f);
    (void)close(f->fd);
    free(f->path);
    free(f->where);
    free(f);
    errno = saved;
}

/* Makes a file of a descriptor, which it takes over. */
static int adopt_descriptor(int fd, const char *path, bool writable, struct file **out) {
    struct file *f = calloc(1, sizeof *f);
    if (!f) {
        close_quietly(fd);
        return fail_system(path, "open it");
    }
    f->fd = fd;
    f->writable = writable;
    f->path = strdup(path);
    f->where = absolute_path(path);
    int result = f->path && f->where ? load_file(f) : fail_system(path, "open it");
    if (result < 0) {
        free_file(f);
        return result;
    }
    *out = f;
    return 0;
}

INTERNAL int open_file(const char *path, bool writable, struct file **f) {
    int fd = open_descriptor(path, writable);
    return fd < 0 ? fd : adopt_descriptor(fd, path, writable, f);
}

static int write_at(int fd, const void *data, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        ssize_t n = pwrite(fd, (const uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (n < 0 && errno != EINTR) {
            return -1;
        }
        done += n < 0 ? 0 : (size_t)n;
    }
    return 0;
}

/* Reports whether the disk is known to lack the blocks for a file's bytes from an offset up to size. Another writer may have them already.
 */
static bool lacks_room(int fd, uint64_t from, uint64_t size) {
    struct statvfs disk;
    struct stat status;
    if (fstatvfs(fd, &disk) != 0 || disk.f_blocks == 0 || fstat(fd, &status) != 0) {
        return false;
    }
    uint64_t room = (uint64_t)disk.f_bavail * disk.f_frsize;
    return room < size - from && room + (uint64_t)status.st_blocks * 512 < size;
}

/*
 * Makes a file at least size bytes long, with id as the word that ends there. It never writes zeros or sets the length, since another
 * writer may be further on. Unless reserved is NULL, it tries to take the disk blocks from an offset on, and says whether it could.
 * It returns 0, or -1 with errno set.
 */
INTERNAL int lengthen(int fd, uint64_t from, uint64_t size, uint64_t id, bool *reserved) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur) { /* To try would raise SIGXFSZ, which kills. */
        errno = EFBIG;
        return -1;
    }
    if (reserved && lacks_room(fd, from, size)) { /* An allocation that fails would keep every free block of the disk. */
        errno = ENOSPC;
        return -1;
    }
    while (reserved && !(*reserved = fallocate(fd, 0, (off_t)from, (off_t)(size - from)) == 0) && errno != EOPNOTSUPP) {
        if (errno != EINTR) {
            return -1;
        }
    }
    return write_at(fd, &id, sizeof id, size - sizeof id);
}

/* A file that is not yet at its path. */
struct draft {
    int fd;
    char folder[PATH_MAX];
    char name[PATH_MAX + 80]; /* empty while it has none */
};

/* Gives a draft one of the temporary names that Go's writers use too, and remove once nobody has their lock. */
static int name_draft(struct draft *d, const char *path) {
    char unnamed[40];
    (void)snprintf(unnamed, sizeof unnamed, "/proc/self/fd/%d", d->fd);
    const char *base = strrchr(path, '/');
    for (int slot = 0; slot < MOST_TEMPORARIES; slot++) {
        (void)snprintf(d->name, sizeof d->name, "%s/.%.50s.bitstore-tmp%d", d->folder, base ? base + 1 : path, slot);
        if (d->fd >= 0 ? linkat(AT_FDCWD, unnamed, AT_FDCWD, d->name, AT_SYMLINK_FOLLOW) == 0
                       : (d->fd = open_above_stderr(d->name, O_RDWR | O_CREAT | O_EXCL)) >= 0) {
            return 0;
        }
        if (errno != EEXIST) {
            break;
        }
    }
    d->name[0] = '\0';
    return -1;
}

static int fill_draft(int fd, const struct header *h, bool sparse) {
    static const uint8_t zeros[PAGE_BYTES];
    uint8_t page[PAGE_BYTES];
    uint64_t size = file_size(h);
    bool reserved = true;
    if (lengthen(fd, 0, size, h->id, sparse ? NULL : &reserved) != 0) {
        return -1;
    }
    for (uint64_t at = PAGE_BYTES; !reserved && at < size - 8; at += sizeof zeros) { /* Nobody else has this file yet. */
        if (write_at(fd, zeros, least_of(sizeof zeros, size - 8 - at), at) != 0) {
            return -1;
        }
    }
    encode_header(h, page);
    return write_at(fd, page, sizeof page, 0) == 0 ? fsync(fd) : -1;
}

/* Gives the draft its real name, unless a file has that, and makes it last through a power cut. */
static int publish_draft(struct draft *d, const char *path) {
    /* A sync without a name is not enough on Btrfs. */
    if (!d->name[0] && (name_draft(d, path) != 0 || fsync(d->fd) != 0)) {
        return -1;
    }
    if (!is_at(d->fd, d->name)) { /* A Go writer removed it before it was locked. The caller starts again, as after any lost race. */
        d->name[0] = '\0';
        errno = EEXIST;
        return -1;
    }
    if (syscall(SYS_renameat2, AT_FDCWD, d->name, AT_FDCWD, path, NO_REPLACE) == 0) {
        d->name[0] = '\0';
    } else if (errno == EEXIST || link(d->name, path) != 0) {
        return -1;
    }
    int folder = open(d->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) {
        return errno == EACCES ? 0 : -1; /* A folder that cannot be read cannot be synced. */
    }
    int result = fsync(folder) == 0 || errno == EINVAL ? 0 : -1;
    close_quietly(folder);
    return result;
}

/* Returns a descriptor of a new file at path, which has held the writers' lock since before it had that name. */
static int create_descriptor(const char *path, const struct header *h, bool sparse) {
    struct draft d = {.fd = -1};
    const char *slash = strrchr(path, '/');
    (void)snprintf(d.folder, sizeof d.folder, "%.*s", slash ? (int)(slash - path) + 1 : 1, slash ? path : ".");
    if (access("/proc/self/fd", F_OK) == 0) { /* A file with no name vanishes if this process is killed. */
        d.fd = open_above_stderr(d.folder, O_RDWR | O_TMPFILE);
    }
    if (d.fd < 0 && name_draft(&d, path) != 0) {
        return fail_system(path, "create it");
    }
    int result = lock_for_writing(d.fd, path);
    if (result == 0 && (fill_draft(d.fd, h, sparse) != 0 || publish_draft(&d, path) != 0)) {
        result = fail_system(path, "create it");
    }
    int saved = errno;
    if (d.name[0] && is_at(d.fd, d.name)) {
        (void)unlink(d.name);
    }
    if (result < 0) {
        (void)close(d.fd);
    }
    errno = saved;
    return result < 0 ? result : d.fd;
}

static int open_or_create_descriptor(const char *path, const struct header *h, bool sparse) {
    int64_t deadline = read_clock(CLOCK_MONOTONIC) + PATIENCE;
    for (int races = 0;;) {
        int fd = open_descriptor(path, true);
        if (fd != BITSTORE_E_SYSTEM || errno != ENOENT) {
            return fd;
        }
        fd = create_descriptor(path, h, sparse);
        /* Each rival reserves a whole file, so they may crowd a disk that has room for one. */
        if (fd != BITSTORE_E_SYSTEM || !(errno == EEXIST ? ++races < MOST_RACES : errno == ENOSPC && wait_before(deadline))) {
            return fd;
        }
    }
}

INTERNAL int open_or_create_file(const char *path, const bitstore_config *config, struct file **f) {
    struct header wanted = {0};
    TRY(header_of_config(config, path, &wanted));
    int fd = open_or_create_descriptor(path, &wanted, config->sparse);
    TRY(fd);
    TRY(adopt_descriptor(fd, path, true, f));
    int result = check_settings(*f, config, &wanted);
    if (result < 0) {
        free_file(*f);
        return result;
    }
    (*f)->ttl = (int64_t)wanted.duration;
    return 0;
}

INTERNAL int close_file(struct file *f) {
    int result = sync_file(f);
    free_file(f);
    return result;
}
