/*
 * The Go tests run the C library through this program.
 *
 *   driver ask PATH SECONDS                    opens and verifies a file; then prints the count of each line of hex-coded text
 *   driver plan KIND LAYOUT CAPACITY RATE      prints m, k, and the keys of a growing filter's first stage
 *   driver create PATH KIND LAYOUT CAPACITY RATE KEYS WIDTH    opens or creates a file; then adds each line of hex-coded text
 *   driver role ROLE KIND PATH FIRST N         plays a child of fuzz/promises, as the Go function of that role does
 */
#define _GNU_SOURCE
#include "../src/private.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static int must(int result) {
    if (result < 0) {
        (void)fprintf(stderr, "%s\n", bitstore_last_error());
        exit(1);
    }
    return result;
}

static long long number(const char *text) { return strtoll(text, NULL, 10); }

static int64_t now(void) {
    struct timespec t;
    (void)clock_gettime(CLOCK_REALTIME, &t);
    return t.tv_sec * INT64_C(1000000000) + t.tv_nsec;
}

static void report(long long n) {
    (void)printf("%lld\n", n);
    (void)fflush(stdout);
}

/* Prints for each line of standard input what a call returns. */
static void answer_lines(bitstore *file, int (*call)(bitstore *, bitstore_key)) {
    static char line[1 << 16];
    while (fgets(line, sizeof line, stdin)) {
        size_t size = strlen(line) / 2;
        char *text = malloc(size ? size : 1); /* of the exact size, so that a sanitizer sees any read past it */
        for (size_t i = 0; text && i < size; i++) {
            text[i] = (char)strtol((char[]){line[2 * i], line[2 * i + 1], 0}, NULL, 16);
        }
        report(call(file, bitstore_sized(BITSTORE_TEXT, text, size)));
        free(text);
    }
}

/* Returns the count of a key, once the other lookups are seen to agree with it. */
static int count_every_way(bitstore *file, bitstore_key key) {
    enum { MANY = 150 };
    bitstore_key keys[MANY];
    bool found[MANY] = {false};
    for (int i = 0; i < MANY; i++) {
        keys[i] = key;
    }
    int count = bitstore_count(file, key);
    int wanted = count > 0 ? 1 : count;
    int result = bitstore_has_many(file, keys, MANY, found);
    bool agree = bitstore_has(file, key) == wanted && (result < 0 ? result == wanted : !memchr(found, !wanted, MANY));
    return agree ? count : -1000;
}

static int ask(char **args) {
    bitstore *file = NULL;
    int result = bitstore_open(args[0], 0, &file);
    (void)printf("%d\n%s\n", result, bitstore_last_error());
    if (result == 0) {
        report(bitstore_verify(file));
        bitstore_private_set_time(file, number(args[1]));
        answer_lines(file, count_every_way);
    }
    return must(bitstore_close(file));
}

static bitstore_config config_of(char **args) {
    bitstore_config c = {.kind = (bitstore_kind)number(args[0]), .layout = args[1], .capacity = (uint64_t)number(args[2])};
    c.fp_rate = strtod(args[3], NULL);
    c.ttl_ms = c.kind == BITSTORE_TTL ? 3600 * 1000 : 0;
    return c;
}

static int plan(char **args) {
    bitstore_config config = config_of(args);
    bitstore_info info;
    uint64_t first_stage = 0;
    must(bitstore_private_plan(&config, &info, &first_stage));
    (void)printf("%llu %llu %llu\n", (unsigned long long)info.m, (unsigned long long)info.k, (unsigned long long)first_stage);
    return 0;
}

static int create(char **args) {
    bitstore_config config = config_of(args + 1);
    config.keys = args[5];
    config.width = (int)number(args[6]);
    if (config.kind == BITSTORE_BITMAP || config.kind == BITSTORE_COUNTERS) {
        config.max = (int64_t)config.capacity;
        config.capacity = 0;
    }
    bitstore *file = NULL;
    must(bitstore_open_or_create(args[0], &config, &file));
    answer_lines(file, bitstore_add);
    return must(bitstore_close(file));
}

/* ---- The roles. A file has numbers for keys, as in fuzz/internal/kinds. ---- */

enum { MOST_KEYS = 4096 };

struct numbered {
    bitstore *file;
    bitstore_info info;
    char texts[MOST_KEYS][24];
};

static void open_numbered(struct numbered *n, const char *path) {
    must(bitstore_open(path, BITSTORE_WRITABLE, &n->file));
    must(bitstore_describe(n->file, &n->info));
}

static bitstore_key key_of(struct numbered *n, long long key) {
    if (n->info.kind == BITSTORE_BITMAP || n->info.kind == BITSTORE_COUNTERS) {
        return bitstore_int(n->info.min + (int64_t)(((uint64_t)key % (1 << 24) * 0x9e3779b1 + (uint64_t)key / (1 << 24)) % n->info.m));
    }
    char *text = n->texts[key % MOST_KEYS];
    return bitstore_bytes(text, (size_t)snprintf(text, sizeof n->texts[0], "%lld", key));
}

struct job {
    const char *kind, *path;
    long long first, n;
};

static struct numbered subject;

static void await_release(void) {
    report(0);
    while (getchar() != EOF) {
    }
}

/* Adds keys singly or as a batch, and prints those that were new, counting from first. */
static void add_and_print(bitstore *file, const bitstore_key *keys, long long first, long long count, bool singly) {
    bool is_new[MOST_KEYS] = {false};
    if (!singly) {
        must(bitstore_add_many(file, keys, (size_t)count, is_new));
    }
    for (long long i = 0; i < count; i++) {
        if (singly ? must(bitstore_add(file, keys[i])) : is_new[i]) {
            (void)printf("%lld\n", first + i);
        }
    }
}

static void add_together(const struct job *j) {
    static struct numbered steps;
    char path[4096];
    (void)snprintf(path, sizeof path, "%s.steps", j->path);
    open_numbered(&subject, j->path);
    open_numbered(&steps, path);
    await_release();
    for (long long step = 0; 256 * step < j->n; step++) {
        bitstore_key keys[256];
        for (int i = 0; i < 256; i++) {
            keys[i] = key_of(&subject, j->first + 256 * step + i);
        }
        must(bitstore_add(steps.file, key_of(&steps, step)));
        for (int64_t start = now(); now() - start < 1000000 && must(bitstore_count(steps.file, key_of(&steps, step))) % 2;) {
        }
        add_and_print(subject.file, keys, j->first + 256 * step, 256, step % 2);
    }
    must(bitstore_close(steps.file));
}

static void keep_changing(const struct job *j, int (*change)(bitstore *, bitstore_key)) {
    open_numbered(&subject, j->path);
    report(0);
    for (long long step = 0; step < 256; step++) {
        for (long long key = 64 * step; key < 64 * (step + 1); key++) {
            must(change(subject.file, key_of(&subject, key)));
        }
        report(step + 1);
    }
    (void)sleep(60);
    exit(1);
}

static void keep_adding(const struct job *j) { keep_changing(j, bitstore_add); }
static void keep_removing(const struct job *j) { keep_changing(j, bitstore_remove); }

static void hold(const struct job *j) {
    open_numbered(&subject, j->path);
    await_release();
}

static void open_and_add(const struct job *j) {
    await_release();
    for (long long key = j->first;; key++) {
        int result = bitstore_open(j->path, BITSTORE_WRITABLE, &subject.file);
        if (result == BITSTORE_E_SEALED) {
            return;
        }
        must(result);
        must(bitstore_describe(subject.file, &subject.info));
        must(bitstore_add(subject.file, key_of(&subject, key)));
        must(bitstore_close(subject.file));
        report(key);
        (void)usleep(1000);
    }
}

static void fill_growing(const struct job *j) {
    static bitstore_key keys[MOST_KEYS];
    bitstore_config growing = {.kind = BITSTORE_GROWING, .capacity = 1, .fp_rate = 0.01};
    bitstore_config ttl = {.kind = BITSTORE_TTL, .capacity = 1500, .ttl_ms = BITSTORE_FOREVER, .seed = 1};
    must(bitstore_open_or_create(j->path, strcmp(j->kind, "ttl") == 0 ? &ttl : &growing, &subject.file));
    await_release();
    long long batch = j->first < MOST_KEYS ? j->first : MOST_KEYS;
    for (long long first = 0; first < j->n; first += batch) {
        long long count = j->n - first < batch ? j->n - first : batch;
        for (long long i = 0; i < count; i++) {
            keys[i] = bitstore_uint((uint64_t)(first + i));
        }
        add_and_print(subject.file, keys, first, count, count == 1);
    }
}

struct ledger_entry {
    _Atomic int64_t held_until, handled;
    _Atomic uint32_t acknowledged;
};

static void deliver(struct ledger_entry *e, long long event) {
    int64_t sure_until = now() + 1000000000;
    bitstore_claim claim;
    int result = bitstore_claim_key(subject.file, key_of(&subject, event), 1000, &claim);
    if (result == BITSTORE_E_PRESENT) {
        atomic_store(&e->acknowledged, 1);
    }
    if (result == BITSTORE_E_PRESENT || result == BITSTORE_E_CLAIMED) {
        return;
    }
    must(result);
    int64_t other = atomic_exchange(&e->held_until, sure_until);
    int64_t start = now();
    if (start < sure_until && start < other) {
        (void)fprintf(stderr, "two workers hold event %lld\n", event);
        exit(1);
    }
    while (now() - start < 5000) {
    }
    bool fails = (uint64_t)start * UINT64_C(0x9e3779b97f4a7c15) < UINT64_MAX / 10;
    atomic_fetch_add(&e->handled, !fails);
    atomic_compare_exchange_strong(&e->held_until, &sure_until, 0);
    must((fails ? bitstore_claim_release : bitstore_claim_done)(subject.file, &claim));
}

static void handle_events(const struct job *j) {
    char path[4096];
    (void)snprintf(path, sizeof path, "%s.ledger", j->path);
    struct ledger_entry *ledger = mmap(NULL, (size_t)j->n * sizeof *ledger, PROT_READ | PROT_WRITE, MAP_SHARED, open(path, O_RDWR), 0);
    bitstore_config config = {.kind = BITSTORE_TTL, .capacity = 1, .ttl_ms = 3600000, .seed = 1}; /* as handleEvents has it in Go */
    must(bitstore_open_or_create(j->path, &config, &subject.file));
    for (bool waiting = true; waiting; (void)usleep(1000)) {
        waiting = false;
        for (long long event = 0; event < j->n; event++) {
            if (!atomic_load(&ledger[event].acknowledged)) {
                waiting = true;
                deliver(&ledger[event], event);
            }
        }
    }
}

static int play(char **args) {
    static const struct {
        const char *name;
        void (*play)(const struct job *);
    } roles[] = {{"add together", add_together},  {"add", keep_adding},
                 {"remove", keep_removing},       {"hold", hold},
                 {"open and add", open_and_add},  {"fill a growing filter", fill_growing},
                 {"handle events", handle_events}};
    static char output[1 << 22]; /* A child that waited for its reader would fall out of step with the others. */
    (void)setvbuf(stdout, output, _IOFBF, sizeof output);
    for (size_t i = 0; i < sizeof roles / sizeof *roles; i++) {
        if (strcmp(args[0], roles[i].name) == 0) {
            roles[i].play(&(struct job){args[1], args[2], number(args[3]), number(args[4])});
            return must(bitstore_close(subject.file));
        }
    }
    (void)fprintf(stderr, "no role %s\n", args[0]);
    return 2;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        int arguments;
        int (*run)(char **);
    } commands[] = {{"ask", 2, ask}, {"plan", 4, plan}, {"create", 7, create}, {"role", 5, play}};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (argc == commands[i].arguments + 2 && strcmp(argv[1], commands[i].name) == 0) {
            return commands[i].run(argv + 2);
        }
    }
    (void)fputs("the top of driver.c has the usage\n", stderr);
    return 2;
}
