/* Tests of what only C can show: threads, fork, faults, limits and errors. Each runs in a process and a folder of its own. */
#define _GNU_SOURCE
#include "../src/private.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#define WANT(call, wanted) want((long long)(call), wanted, #call, __LINE__)

static void want(long long got, long long wanted, const char *call, int line) {
    if (got != wanted) {
        (void)fprintf(stderr, "unit.c:%d: %s is %lld, want %lld; the last error is: %s\n", line, call, got, wanted, bitstore_last_error());
        _exit(1);
    }
}

static const bitstore_config kinds[] = {
    {.kind = BITSTORE_BLOOM, .capacity = 100000, .fp_rate = 0.01},
    {.kind = BITSTORE_BLOOM, .capacity = 100000, .fp_rate = 1e-9, .layout = "classic"},
    {.kind = BITSTORE_COUNTING, .capacity = 100000, .fp_rate = 1e-9, .width = 8},
    {.kind = BITSTORE_GROWING, .capacity = 1, .fp_rate = 1e-9},
    {.kind = BITSTORE_TTL, .capacity = 1, .ttl_ms = 3600000},
    {.kind = BITSTORE_BITMAP, .min = -5, .max = 1000000},
    {.kind = BITSTORE_COUNTERS, .min = -5, .max = 1000000, .width = 8},
};

enum { GROWING = 3, TTL = 4, BITMAP = 5, KINDS = 7, KEYS = 20000, THREADS = 4 };

static bitstore *create(const char *path, const bitstore_config *config) {
    bitstore *file = NULL;
    (void)unlink(path);
    WANT(bitstore_open_or_create(path, config, &file), 0);
    return file;
}

static bitstore_info describe(bitstore *file) {
    bitstore_info info;
    WANT(bitstore_describe(file, &info), 0);
    return info;
}

static int status_of(pid_t child) {
    int status = 0;
    WANT(waitpid(child, &status, 0), child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static bitstore *shared;
static _Atomic int told_new[KEYS];
static _Atomic int started;
static _Atomic bool stop;

static void start_threads(pthread_t threads[THREADS], void *(*run)(void *)) {
    atomic_store(&stop, false);
    atomic_store(&started, 0);
    for (int i = 0; i < THREADS; i++) {
        WANT(pthread_create(&threads[i], NULL, run, NULL), 0);
    }
}

static void join_threads(pthread_t threads[THREADS]) {
    atomic_store(&stop, true);
    for (int i = 0; i < THREADS; i++) {
        WANT(pthread_join(threads[i], NULL), 0);
    }
}

static void *add_all(void *unused) {
    for (int key = 0; key < KEYS; key++) {
        int is_new = bitstore_add(shared, bitstore_int(key));
        WANT(is_new >= 0 && bitstore_has(shared, bitstore_int(key)) == 1, true);
        atomic_fetch_add(&told_new[key], is_new);
    }
    return unused;
}

static void test_threads_share_a_handle(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        pthread_t threads[THREADS];
        shared = create("f.bits", &kinds[kind]);
        start_threads(threads, add_all);
        join_threads(threads);
        int winners = 0;
        for (int key = 0; key < KEYS; key++) {
            WANT(told_new[key] <= 1, true);
            winners += atomic_exchange(&told_new[key], 0);
        }
        WANT(winners > KEYS - KEYS / 1000, true);
        WANT(bitstore_verify(shared), 0);
        WANT(bitstore_close(shared), 0);
    }
}

static void test_batches_agree_with_single_calls(void) {
    enum { N = 400 };
    for (int kind = 0; kind < KINDS; kind++) {
        static char texts[N][8];
        bitstore_key keys[N];
        bool is_new[N];
        bool found[N];
        bitstore *file = create("f.bits", &kinds[kind]);
        for (int i = 0; i < N; i++) {
            (void)snprintf(texts[i], sizeof texts[i], "%d", i);
            bitstore_key each_type[] = {bitstore_int(i), bitstore_uint((uint64_t)i), bitstore_text(texts[i]), bitstore_bytes(texts[i], 8)};
            keys[i] = each_type[i % (kind < BITMAP ? 4 : 3)];
        }
        for (int i = 0; i < N / 4; i++) {
            WANT(bitstore_add(file, keys[i]), 1);
        }
        WANT(bitstore_add_many(file, keys, N / 2, is_new) + bitstore_has_many(file, keys, N, found), 0);
        for (int i = 0; i < N; i++) {
            WANT(found[i] + bitstore_has(file, keys[i]), i < N / 2 ? 2 : 0);
            WANT(i < N / 2 && is_new[i], i >= N / 4 && i < N / 2);
        }
        WANT(bitstore_close(file), 0);
    }
}

static bool has_writer(const char *path) {
    struct flock lock = {.l_type = F_WRLCK, .l_start = (off_t)1 << 62, .l_len = 1};
    int fd = open(path, O_RDWR);
    WANT(fcntl(fd, F_OFD_GETLK, &lock), 0);
    (void)close(fd);
    return lock.l_type != F_UNLCK;
}

static void test_a_child_grows_the_file_and_leaves_the_lock(void) {
    shared = create("f.bits", &kinds[GROWING]);
    pid_t child = fork();
    if (child == 0) {
        add_all(NULL);
        _exit(-bitstore_close(shared));
    }
    WANT(status_of(child), 0);
    WANT(has_writer("f.bits"), true);
    WANT(bitstore_has(shared, bitstore_int(KEYS - 1)), 1);
    WANT(bitstore_close(shared), 0);
    WANT(has_writer("f.bits"), false);
}

static void *look_until_failure(void *unused) {
    int result = 1;
    atomic_fetch_add(&started, 1);
    for (int key = 0; result == 1; key = (key + 1) % KEYS) {
        result = bitstore_has(shared, bitstore_int(key));
    }
    WANT(result, BITSTORE_E_CHANGED); /* and never "absent" */
    return unused;
}

static void test_truncation_is_an_error(void) {
    WANT(bitstore_survive_faults() + bitstore_survive_faults(), 0);
    for (int round = 0; round < 3 * KINDS; round++) {
        pthread_t threads[THREADS];
        shared = create("f.bits", &kinds[round % KINDS]);
        add_all(NULL);
        off_t size = (off_t)describe(shared).file_size;
#ifndef RACE_DETECTOR /* It would take the handler's new mapping for a write that races the other threads. */
        start_threads(threads, look_until_failure);
        while (atomic_load(&started) < THREADS) {
        }
#endif
        WANT(truncate("f.bits", round < KINDS ? 0 : round < 2 * KINDS ? 8192 : size - 8), 0);
#ifndef RACE_DETECTOR
        join_threads(threads);
#endif
        (void)threads;
        look_until_failure(NULL);
        WANT(truncate("f.bits", size), 0);
        WANT(bitstore_has(shared, bitstore_int(1)), BITSTORE_E_CHANGED);
        WANT(bitstore_add(shared, bitstore_int(1)), BITSTORE_E_CHANGED);
        WANT(bitstore_close(shared), BITSTORE_E_CHANGED);
    }
}

static void exit_with_7(int number) { _exit(number == SIGBUS ? 7 : 1); }
static void raise_again(int number) { (void)raise(number); }

static void test_other_faults_are_passed_on(void) {
    const struct sigaction earlier[] = {
        {.sa_handler = exit_with_7}, {.sa_handler = SIG_DFL}, {.sa_handler = raise_again, .sa_flags = (int)SA_RESETHAND}};
    for (int i = 0; i < 3; i++) {
        pid_t child = fork();
        if (child == 0) {
            (void)alarm(30);
            WANT(sigaction(SIGBUS, &earlier[i], NULL), 0);
            (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
            WANT(bitstore_survive_faults(), 0);
            shared = create("f.bits", &kinds[0]);
            _exit(*(volatile char *)mmap(NULL, 4096, PROT_READ, MAP_SHARED, open("empty", O_RDONLY | O_CREAT, 0600), 0));
        }
        WANT(status_of(child), i == 0 ? 7 : -SIGBUS);
    }
}

static void test_a_file_that_cannot_grow(void) {
    bitstore *growing = create("growing.bits", &kinds[GROWING]);
    bitstore *ttl = create("ttl.bits", &kinds[TTL]);
    bitstore *none = NULL;
    WANT(setrlimit(RLIMIT_FSIZE, &(struct rlimit){20000, RLIM_INFINITY}), 0);
    WANT(bitstore_open_or_create("large.bits", &kinds[0], &none), BITSTORE_E_SYSTEM);
    WANT(errno == EFBIG && access("large.bits", F_OK) != 0, true);
    int result = 0;
    int key = 0;
    for (; result >= 0; key++) {
        WANT(bitstore_add(growing, bitstore_int(key)) + bitstore_add(growing, bitstore_int(-key - 1)) >= 0, true);
        WANT(bitstore_add(growing, bitstore_int(key + KEYS)) >= 0, true);
        result = bitstore_add(ttl, bitstore_int(key));
    }
    WANT(result, BITSTORE_E_FULL);
    WANT(describe(growing).growth_errno, EFBIG);
    WANT(setrlimit(RLIMIT_FSIZE, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY}), 0);
    (void)usleep(20000);
    WANT(bitstore_add(ttl, bitstore_int(key - 1)), 1);
    bitstore *other = NULL;
    WANT(bitstore_open("growing.bits", BITSTORE_WRITABLE, &other), 0);
    WANT(bitstore_add(other, bitstore_text("later")), 1);
    WANT(bitstore_close(other), 0);
    WANT(describe(growing).growth_errno, 0);
    while (key-- > 0) {
        WANT(bitstore_has(growing, bitstore_int(key)) + bitstore_has(ttl, bitstore_int(key)), 2);
    }
    WANT(bitstore_close(growing) + bitstore_close(ttl), 0);
}

/* The linker sends the library's calls of fstatvfs and fsync to the two wrappers below. */
int __real_fstatvfs(int fd, struct statvfs *disk);
int __wrap_fstatvfs(int fd, struct statvfs *disk);
int __real_fsync(int fd);
int __wrap_fsync(int fd);

static bool disk_is_full;

int __wrap_fstatvfs(int fd, struct statvfs *disk) {
    int result = __real_fstatvfs(fd, disk);
    if (disk_is_full) {
        disk->f_bfree = disk->f_bavail = 0;
    }
    return result;
}

/* An allocation that fails can keep the blocks that it got, so none may be tried unless there is room for all of it. */
static void test_a_growth_that_cannot_fit_takes_no_blocks(void) {
    shared = create("f.bits", &kinds[GROWING]);
    uint64_t size = describe(shared).file_size;
    disk_is_full = true;
    add_all(NULL);
    WANT(describe(shared).growth_errno, ENOSPC);
    WANT(describe(shared).file_size, (long long)size);
    WANT(bitstore_close(shared), 0);
}

static void test_a_failure_to_grow_is_forgotten_once_there_is_room(void) {
    bitstore *growing = create("growing.bits", &kinds[GROWING]);
    bitstore *ttl = create("ttl.bits", &kinds[TTL]);
    disk_is_full = true;
    int keys = 0;
    while (bitstore_add(ttl, bitstore_int(keys)) >= 0) {
        keys++;
    }
    WANT(describe(ttl).growth_errno, ENOSPC);
    while (keys-- > 0) {
        WANT(bitstore_remove(ttl, bitstore_int(keys)), 1);
    }
    WANT(describe(ttl).growth_errno, 0);

    shared = growing;
    add_all(NULL);
    WANT(describe(growing).growth_errno, ENOSPC);
    int fd = open("growing.bits", O_WRONLY); /* A reset, which only Go can do, clears the stage and the tally after it. */
    size_t size = describe(growing).m / 8 + 8;
    void *zeros = calloc(1, size);
    WANT(pwrite(fd, zeros, size, 4096), (long long)size);
    free(zeros);
    WANT(describe(growing).growth_errno, 0);
    WANT(close(fd) + bitstore_close(growing) + bitstore_close(ttl), 0);
}

static _Atomic bool *write_was_lost; /* in memory that forked children share */

static void (*before_next_fsync)(void);

/* As in Linux, only one fsync of a shared descriptor is told of a lost write. That call is slow to return. */
int __wrap_fsync(int fd) {
    void (*step)(void) = before_next_fsync;
    if (step) {
        before_next_fsync = NULL;
        step();
    }
    if (!write_was_lost || !atomic_exchange(write_was_lost, false)) {
        return __real_fsync(fd);
    }
    (void)usleep(200000);
    errno = EIO;
    return -1;
}

static void create_first(void) { shared = create("f.bits", &kinds[0]); }

static void test_the_loser_of_a_race_to_create_leaves_nothing(void) {
    before_next_fsync = create_first;
    bitstore *loser = create("f.bits", &kinds[0]);
    WANT(bitstore_add(loser, bitstore_int(1)) + bitstore_has(shared, bitstore_int(1)), 2);
    WANT(bitstore_close(loser) + bitstore_close(shared), 0);
    glob_t temporaries;
    WANT(glob(".f.bits*", 0, NULL, &temporaries), GLOB_NOMATCH);
}

static void test_no_sync_succeeds_after_a_lost_write(void) {
    write_was_lost = mmap(NULL, sizeof *write_was_lost, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int killed = 0; killed < 2; killed++) {
        shared = create("f.bits", &kinds[0]);
        atomic_store(write_was_lost, true);
        pid_t child = fork();
        if (child == 0) {
            _exit(bitstore_sync(shared) != BITSTORE_E_SYSTEM);
        }
        while (atomic_load(write_was_lost)) {
        }
        if (killed) { /* The error dies with the child, but the parent must not wait for ever. */
            WANT(kill(child, SIGKILL), 0);
            (void)bitstore_close(shared);
            (void)status_of(child);
        } else {
            WANT(bitstore_close(shared), BITSTORE_E_SYSTEM);
            WANT(errno, EIO);
            WANT(status_of(child), 0);
        }
    }
}

static void test_claims_and_times(void) {
    const int64_t start = 1800000000;
    bitstore *file = create("f.bits", &kinds[TTL]);
    bitstore_key key = bitstore_text("event");
    bitstore_claim first;
    bitstore_claim second;
    bitstore_private_set_time(file, start);
    WANT(bitstore_claim_key(file, key, 10000, &first), 0);
    WANT(bitstore_claim_key(file, key, 10000, &second), BITSTORE_E_CLAIMED);
    WANT(bitstore_claim_done(file, &second), BITSTORE_E_INVALID);
    WANT(bitstore_has(file, key), 0);
    WANT(bitstore_claim_release(file, &first), 0);
    WANT(bitstore_claim_key(file, key, 10000, &second), 0);
    WANT(bitstore_claim_release(file, &first), 0); /* This must not end the second claim, which is the very same word. */
    WANT(bitstore_claim_key(file, key, 10000, &first), BITSTORE_E_CLAIMED);
    WANT(bitstore_claim_extend(file, &second, 20000), 0);
    bitstore_private_set_time(file, start + 19);
    WANT(bitstore_claim_key(file, key, 10000, &first), BITSTORE_E_CLAIMED);
    bitstore_private_set_time(file, start + 20);
    WANT(bitstore_claim_extend(file, &second, 20000), BITSTORE_E_CLAIM_LOST);
    WANT(bitstore_claim_done(file, &second), 0);
    WANT(bitstore_claim_key(file, key, 10000, &first), BITSTORE_E_PRESENT);
    WANT(bitstore_add_for(file, key, 1000) + bitstore_add_for(file, bitstore_text("short"), 1000), 1);
    bitstore_private_set_time(file, start + 3619);
    WANT(bitstore_has(file, key) - bitstore_has(file, bitstore_text("short")), 1);
    WANT(bitstore_remove(file, key), 1);
    WANT(bitstore_remove(file, key), 0);
    bitstore_private_set_time(file, start + 1000000); /* A claim under a wrong clock must not outlast it. */
    WANT(bitstore_claim_key(file, key, 10000, &first), 0);
    bitstore_private_set_time(file, start + 4000);
    WANT(bitstore_claim_key(file, key, 10000, &second), 0);
    WANT(bitstore_claim_key(file, key, INT64_C(13) * 3600000, &first), BITSTORE_E_INVALID);
    WANT(bitstore_claim_key(file, key, 0, &first), BITSTORE_E_INVALID);
    bitstore *reader = NULL;
    WANT(bitstore_open("f.bits", 0, &reader), 0);
    bitstore_private_set_time(reader, start + 4000);
    bitstore_private_set_ttl(reader, 0);
    WANT(describe(reader).ttl_ms, kinds[TTL].ttl_ms);
    WANT(bitstore_claim_key(reader, key, 10000, &first), BITSTORE_E_READ_ONLY);
    WANT(bitstore_claim_extend(reader, &second, 10000), BITSTORE_E_READ_ONLY);
    WANT(bitstore_claim_release(reader, &second), BITSTORE_E_READ_ONLY);
    WANT(bitstore_claim_done(reader, &second), BITSTORE_E_READ_ONLY);
    WANT(bitstore_close(reader), 0);
    WANT(bitstore_close(file), 0);
}

static void test_a_slot_is_free_as_soon_as_its_key_expires(void) {
    bitstore *file = create("f.bits", &kinds[TTL]);
    uint64_t size = describe(file).file_size;
    for (int key = 0; key < 1200; key++) {
        bitstore_private_set_time(file, 1800000000 + key / 280); /* The file's one page cannot hold the keys of two seconds. */
        WANT(bitstore_add_for(file, bitstore_int(key), 1000), 1);
    }
    WANT(describe(file).file_size, (long long)size);
    WANT(bitstore_close(file), 0);
}

static void publish(int version) {
    bitstore *next = create("next.bits", &kinds[BITMAP]);
    WANT(bitstore_add(next, bitstore_int(-1)) + bitstore_add(next, bitstore_int(version)), 2);
    WANT(bitstore_close(next) + rename("next.bits", "f.bits"), 0);
}

static void *look_until_stopped(void *unused) {
    while (!atomic_load(&stop)) {
        WANT(bitstore_has(shared, bitstore_int(-1)), 1);
        WANT(bitstore_reload(shared) != BITSTORE_E_CHANGED, true);
    }
    return unused;
}

static void test_following_a_path(void) {
    pthread_t threads[THREADS];
    publish(0);
    WANT(bitstore_open("f.bits", BITSTORE_FOLLOW, &shared), 0);
    int lowest_free = dup(0);
    (void)close(lowest_free);
    start_threads(threads, look_until_stopped);
    for (int version = 1; version <= 50; version++) {
        publish(version);
        WANT(bitstore_reload(shared), 0);
        WANT(bitstore_has(shared, bitstore_int(version)), 1);
    }
    join_threads(threads);
    WANT(close(open("next.bits", O_WRONLY | O_CREAT, 0600)) + rename("next.bits", "f.bits"), 0);
    WANT(bitstore_reload(shared), BITSTORE_E_NOT_BITSTORE);
    WANT(bitstore_has(shared, bitstore_int(50)) + describe(shared).detached, 2);
    WANT(dup(0) <= lowest_free, true); /* The old files have been closed. */
    publish(51);
    for (int waited = 0; bitstore_has(shared, bitstore_int(51)) == 0; waited++) {
        WANT(waited < 3000 && usleep(10000) == 0, true);
    }
    WANT(bitstore_add(shared, bitstore_int(1)), BITSTORE_E_READ_ONLY);
    WANT(bitstore_close(shared), 0);
}

static void write_first_word(uint64_t word) {
    int fd = open("f.bits", O_WRONLY);
    WANT(pwrite(fd, &word, sizeof word, 0) + close(fd), sizeof word);
}

static void test_a_refused_file_is_read_again_only_when_it_changes(void) {
    uint64_t first_word = 0;
    char event[sizeof(struct inotify_event) + 256];
    publish(0);
    WANT(bitstore_open("f.bits", BITSTORE_FOLLOW, &shared), 0);
    publish(1);
    int fd = open("f.bits", O_RDONLY);
    WANT(read(fd, &first_word, sizeof first_word) + close(fd), sizeof first_word);
    write_first_word(0);
    WANT(bitstore_reload(shared), BITSTORE_E_NOT_BITSTORE);
    int opens = inotify_init1(IN_NONBLOCK);
    WANT(inotify_add_watch(opens, "f.bits", IN_OPEN) >= 0, true);
    (void)usleep(1100000);
    WANT(bitstore_has(shared, bitstore_int(1)), 0);
    WANT(read(opens, event, sizeof event) + close(opens), -1);
    write_first_word(first_word); /* The file keeps its inode and its size. */
    (void)usleep(1100000);
    WANT(bitstore_has(shared, bitstore_int(1)), 1);
    WANT(bitstore_close(shared), 0);
}

static int count_mappings(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    int lines = 0;
    for (int c = 0; c != EOF; c = getc(maps)) {
        lines += c == '\n';
    }
    (void)fclose(maps);
    return lines;
}

static void test_closing_leaves_no_mapping_or_descriptor(void) {
    enum { ROUNDS = 100 };
    int lowest_free = dup(0);
    (void)close(lowest_free);
    int before = count_mappings();
    for (int round = 0; round < ROUNDS; round++) {
        bitstore *file = create("f.bits", &kinds[round % 2 ? GROWING : TTL]);
        for (uint64_t size = describe(file).file_size, key = 0; describe(file).file_size == size; key++) {
            WANT(bitstore_add(file, bitstore_uint(key)) >= 0, true);
        }
        WANT(bitstore_close(file), 0);
    }
    WANT(count_mappings() - before < ROUNDS / 2, true); /* The allocator may have made a few. */
    WANT(dup(0), lowest_free);
}

static void want_refusal(bitstore_config config, int code, const char *says) {
    bitstore *file = NULL;
    WANT(bitstore_open_or_create("f.bits", &config, &file), code);
    WANT(!file && strstr(bitstore_last_error(), says), true);
}

static void test_errors(void) {
    bitstore *file = NULL;
    WANT(bitstore_open("f.bits", 0, &file), BITSTORE_E_SYSTEM);
    WANT(errno, ENOENT);
    WANT(bitstore_open(".", 0, &file), BITSTORE_E_NOT_BITSTORE);
    want_refusal((bitstore_config){.kind = BITSTORE_BLOOM, .fp_rate = 0.01}, BITSTORE_E_INVALID, "capacity");
    want_refusal((bitstore_config){.kind = BITSTORE_BLOOM, .capacity = UINT64_MAX, .fp_rate = 1e-9}, BITSTORE_E_INVALID, "so many keys");
    want_refusal((bitstore_config){.kind = BITSTORE_GROWING, .fp_rate = 0.01, .keys = "ip"}, BITSTORE_E_INVALID, "1e-6");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .min = INT64_MIN, .max = INT64_MAX}, BITSTORE_E_INVALID, "cells");
    want_refusal((bitstore_config){.kind = BITSTORE_EXPIRING}, BITSTORE_E_UNSUPPORTED, "Go library");
    want_refusal((bitstore_config){.kind = BITSTORE_BLOOM, .layout = "guava"}, BITSTORE_E_UNSUPPORTED, "guava");
    want_refusal((bitstore_config){.kind = BITSTORE_TTL + 1}, BITSTORE_E_INVALID, "unknown");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .keys = "roman"}, BITSTORE_E_INVALID, "key form");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .reserved = {1}}, BITSTORE_E_INVALID, "reserved");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .min = 1}, BITSTORE_E_INVALID, "min is above max");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .ttl_ms = 1}, BITSTORE_E_INVALID, "only a TTL filter");
    want_refusal((bitstore_config){.kind = BITSTORE_GROWING, .fp_rate = 0.01, .min = -1}, BITSTORE_E_INVALID, "no range");
    want_refusal((bitstore_config){.kind = BITSTORE_GROWING, .fp_rate = 0.01, .max = 1}, BITSTORE_E_INVALID, "no range");
    want_refusal((bitstore_config){.kind = BITSTORE_GROWING, .fp_rate = 1}, BITSTORE_E_INVALID, "between 0 and 1");
    want_refusal((bitstore_config){.kind = BITSTORE_GROWING}, BITSTORE_E_INVALID, "between 0 and 1");
    want_refusal((bitstore_config){.kind = BITSTORE_TTL}, BITSTORE_E_INVALID, "time to live");
    want_refusal((bitstore_config){.kind = BITSTORE_TTL, .ttl_ms = 1, .fp_rate = 1e-9}, BITSTORE_E_INVALID, "cannot be lower");
    want_refusal((bitstore_config){.kind = BITSTORE_TTL, .ttl_ms = 1, .capacity = UINT64_MAX}, BITSTORE_E_INVALID, "overflows");
    file = create("f.bits", &kinds[BITMAP]);
    want_refusal(kinds[0], BITSTORE_E_INCOMPATIBLE, "a bitmap with another kind");
    want_refusal((bitstore_config){.kind = BITSTORE_BITMAP, .max = 5}, BITSTORE_E_INCOMPATIBLE, "range");
    bitstore_key keys[] = {bitstore_int(-5), bitstore_text(" -5"), bitstore_uint(UINT64_MAX), bitstore_int(7)};
    bool is_new[] = {false, true, true, true};
    WANT(bitstore_add_many(file, keys, 4, is_new), BITSTORE_E_OUT_OF_RANGE);
    WANT(is_new[0] && !is_new[1] && !is_new[2] && !is_new[3] && strstr(bitstore_last_error(), "index 2"), true);
    WANT(bitstore_has(file, keys[2]) + bitstore_has(file, keys[3]) + bitstore_remove(file, keys[2]), 0);
    WANT(bitstore_has(file, bitstore_bytes("7", 1)), BITSTORE_E_BAD_KEY);
    WANT(bitstore_has_many(file, (bitstore_key[]){keys[0], bitstore_text("seven")}, 2, is_new), BITSTORE_E_BAD_KEY);
    WANT(strstr(bitstore_last_error(), "index 1") != NULL, true);
    WANT(bitstore_add(file, bitstore_text("seven")), BITSTORE_E_BAD_KEY);
    WANT(bitstore_remove(file, bitstore_text("seven")), BITSTORE_E_BAD_KEY);
    WANT(bitstore_add_for(file, keys[0], 1), BITSTORE_E_UNSUPPORTED);
    WANT(bitstore_close(file), 0);
}

static void test_a_full_counter_stays_full(void) {
    bitstore *files[] = {create("a.bits", &(bitstore_config){.kind = BITSTORE_COUNTERS, .max = 9, .width = 4}),
                         create("b.bits", &(bitstore_config){.kind = BITSTORE_COUNTING, .capacity = 9, .fp_rate = 0.01})};
    for (int i = 0; i < 2; i++) {
        for (int n = 0; n < 20; n++) {
            WANT(bitstore_add(files[i], bitstore_int(1)), n == 0);
        }
        WANT(bitstore_remove(files[i], bitstore_int(1)), 1);
        WANT(bitstore_count(files[i], bitstore_int(1)) + bitstore_count(files[i], bitstore_int(2)), 15);
        WANT(describe(files[i]).items, i ? 19 : 15);
        WANT(bitstore_close(files[i]), 0);
    }
}

static void test_a_file_never_takes_the_place_of_stdout(void) {
    for (int round = 0; round < 2; round++) { /* It is created, and then opened. */
        bitstore *file = NULL;
        (void)close(STDOUT_FILENO);
        WANT(bitstore_open_or_create("f.bits", &kinds[0], &file), 0);
        WANT(write(STDOUT_FILENO, "stray", 5), -1);
        WANT(bitstore_close(file), 0);
    }
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int main(void) {
#define TEST(name)                                                                                                                         \
    { #name, name }
    static const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {TEST(test_threads_share_a_handle),
                 TEST(test_batches_agree_with_single_calls),
                 TEST(test_a_child_grows_the_file_and_leaves_the_lock),
                 TEST(test_truncation_is_an_error),
                 TEST(test_other_faults_are_passed_on),
                 TEST(test_a_file_that_cannot_grow),
                 TEST(test_a_growth_that_cannot_fit_takes_no_blocks),
                 TEST(test_a_failure_to_grow_is_forgotten_once_there_is_room),
                 TEST(test_the_loser_of_a_race_to_create_leaves_nothing),
                 TEST(test_no_sync_succeeds_after_a_lost_write),
                 TEST(test_claims_and_times),
                 TEST(test_a_slot_is_free_as_soon_as_its_key_expires),
                 TEST(test_following_a_path),
                 TEST(test_a_refused_file_is_read_again_only_when_it_changes),
                 TEST(test_closing_leaves_no_mapping_or_descriptor),
                 TEST(test_errors),
                 TEST(test_a_file_never_takes_the_place_of_stdout),
                 TEST(test_a_full_counter_stays_full)};
    int failures = 0;
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        char folder[] = "/tmp/bitstore-unit-XXXXXX";
        WANT(mkdtemp(folder) != NULL, true);
        pid_t child = fork();
        if (child == 0) {
            (void)alarm(300);
            WANT(chdir(folder), 0);
            tests[i].run();
            exit(0);
        }
        int status = status_of(child);
        (void)fprintf(stderr, "%s %s (%d)\n", status ? "FAIL" : "ok  ", tests[i].name, status);
        failures += status != 0 || nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS) != 0;
    }
    return failures != 0;
}
