/*
 * Runs the library's real code through races that are too rare to meet by chance.
 *
 * It is compiled in with a hook before each atomic step. For each step of one call in turn, a rival runs to its end at that point.
 */
#define _GNU_SOURCE
#include <stdatomic.h>

static void before_step(void);

#undef atomic_load
#undef atomic_compare_exchange_strong
#undef atomic_fetch_add
#undef atomic_fetch_or
#define atomic_fetch_or(at, n) (before_step(), atomic_fetch_or_explicit(at, n, memory_order_seq_cst))
#define atomic_load(at) (before_step(), atomic_load_explicit(at, memory_order_seq_cst))
#define atomic_fetch_add(at, n) (before_step(), atomic_fetch_add_explicit(at, n, memory_order_seq_cst))
#define atomic_compare_exchange_strong(at, old, next)                                                                                      \
    (before_step(), atomic_compare_exchange_strong_explicit(at, old, next, memory_order_seq_cst, memory_order_seq_cst))

#include "../src/bitstore.c" /* NOLINT(bugprone-suspicious-include) */

struct race {
    const char *name;
    bitstore_config config;
    int (*call)(void); /* returns 1 if it wins */
    int (*rival)(void);
    int most_winners, least_winners;
};

static const struct race *running;
static int steps_left;
static int rival_result;
static bitstore *subject;
static char path[] = "/dev/shm/bitstore-interleaved-XXXXXX";

static void before_step(void) {
    if (steps_left > 0 && --steps_left == 0) {
        rival_result = running->rival();
    }
}

static bitstore *create(void) {
    bitstore *file = NULL;
    (void)unlink(path);
    if (bitstore_open_or_create(path, &running->config, &file) < 0 || bitstore_add(file, bitstore_text("old")) < 0) {
        (void)fprintf(stderr, "%s\n", bitstore_last_error());
        exit(1);
    }
    return file;
}

static int add(void) { return bitstore_add(subject, bitstore_text("key")); }

static int claim(void) {
    bitstore_claim held;
    int result = bitstore_claim_key(subject, bitstore_text("key"), 60000, &held);
    return result == BITSTORE_E_CLAIMED ? 0 : result + (result == 0);
}

/* Fills the file until it grows, and empties it again if it can, so that a slot which the call has chosen is still free. */
static void make_it_grow(void) {
    uint64_t n = 0;
    while (atomic_load(&subject->file->latest)->stages == 1) {
        (void)bitstore_add(subject, bitstore_uint(n++));
    }
    while (n-- > 0) {
        (void)bitstore_remove(subject, bitstore_uint(n));
    }
}

static int grow_and_add(void) { return make_it_grow(), add(); }
static int grow_and_claim(void) { return make_it_grow(), claim(); }
static int find_old(void) { return bitstore_has(subject, bitstore_text("old")); }
static int find_old_in_batch(void) {
    bool found = false;
    return bitstore_has_many(subject, (bitstore_key[]){bitstore_text("old")}, 1, &found) == 0 && found;
}

static int replace_twice(void) {
    int result = 0;
    for (int i = 0; i < 2; i++) {
        result |= bitstore_close(create()) | bitstore_reload(subject);
    }
    return result;
}

/* Once a handle has seen its file changed it must stay so, even if the last word comes back: the cells may not have. */
static int overwrite_and_mend(void) {
    const struct view *v = atomic_load(&subject->file->latest);
    uint64_t id = atomic_exchange(v->last_word, 0);
    int result = find_old();
    memset((void *)v->body, 0, v->size - PAGE_BYTES - 8);
    atomic_store(v->last_word, id);
    return result == BITSTORE_E_CHANGED ? 0 : -1;
}

static int find_old_or_fail(void) { return find_old() != 0; }

static size_t body_size(const struct view *v) { return v->size - PAGE_BYTES; }

static int overwrite(void) {
    const struct view *v = atomic_load(&subject->file->latest);
    memset((void *)v->body, 0, body_size(v));
    return 0;
}

/* An add that has written to the overwritten file must fail, because its key is not in the file that it opened. */
static int add_or_fail(void) {
    int result = add();
    const struct view *v = atomic_load_explicit(&subject->file->latest, memory_order_relaxed);
    bool untouched = true;
    for (size_t i = 0; i < body_size(v) / 8; i++) {
        untouched &= read_cells(&v->body[i]) == 0;
    }
    return result == BITSTORE_E_CHANGED || untouched;
}

static word *first_tally(void) { return stage_end(subject->file, atomic_load(&subject->file->latest), 0); }

/* A reset from Go clears the tally, perhaps before the call that lost the key has given back the room that it reserved. */
static int add_and_clear_tally(void) {
    int result = add();
    atomic_store(first_tally(), 0);
    return result;
}

static int add_and_check_tally(void) {
    int result = add();
    return atomic_load(first_tally()) > 2 ? -1 : result;
}

/* Returns the number of steps at which the race came out wrong. */
static int run_race(const struct race *r) {
    int failures = 0;
    running = r;
    for (int step = 1;; step++) {
        subject = create();
        if (r->rival == replace_twice) {
            failures += bitstore_close(subject) < 0 || bitstore_open(path, BITSTORE_FOLLOW, &subject) < 0;
        }
        steps_left = step;
        int result = r->call();
        bool raced = steps_left == 0;
        steps_left = 0;
        (void)bitstore_close(subject);
        if (!raced) {
            (void)fprintf(stderr, "%s %s, at %d steps\n", failures ? "FAIL" : "ok  ", r->name, step - 1);
            return failures + (step == 1);
        }
        failures += result < 0 || rival_result < 0 || result + rival_result > r->most_winners || result + rival_result < r->least_winners;
    }
}

int main(void) {
    const bitstore_config plain = {.kind = BITSTORE_BLOOM, .capacity = 1000, .fp_rate = 1e-9};
    const bitstore_config growing = {.kind = BITSTORE_GROWING, .capacity = 1000, .fp_rate = 1e-9};
    const bitstore_config ttl = {.kind = BITSTORE_TTL, .capacity = 1, .ttl_ms = 60000, .seed = 1};
    const struct race races[] = {
        {"adds across a growth", growing, add, grow_and_add, 1, 0},
        {"adds across a reset", growing, add_and_check_tally, add_and_clear_tally, 1, 1},
        {"adds to a TTL filter", ttl, add, add, 1, 0},
        {"adds across a TTL filter's growth", ttl, add, grow_and_add, 1, 0},
        {"claims", ttl, claim, claim, 1, 1},
        {"claims across a growth", ttl, claim, grow_and_claim, 1, 1},
        {"a lookup while the path gets new files", plain, find_old_in_batch, replace_twice, 1, 1},
        {"a lookup while the file is overwritten", plain, find_old_or_fail, overwrite_and_mend, 1, 1},
        {"an add while the file is overwritten", plain, add_or_fail, overwrite, 1, 1},
        {"an add while a growing filter is overwritten", growing, add_or_fail, overwrite, 1, 1},
        {"an add while a TTL filter is overwritten", ttl, add_or_fail, overwrite, 1, 1},
    };
    int failures = close(mkstemp(path)) != 0;
    for (size_t i = 0; i < LENGTH(races); i++) {
        failures += run_race(&races[i]);
    }
    return unlink(path) != 0 || failures;
}
