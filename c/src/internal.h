/* What the library's files share. docs/format.md specifies everything that they read and write. */
#ifndef BITSTORE_INTERNAL_H
#define BITSTORE_INTERNAL_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#if !defined(__linux__) || !defined(__LP64__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "libbitstore runs only on 64-bit little-endian Linux so far"
#endif
#if !__has_include(<xxhash.h>)
#error "libbitstore needs xxhash.h to compile; install libxxhash-dev (Debian, Ubuntu), xxhash-devel (Fedora) or xxhash (conda-forge)"
#endif

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "private.h"

#ifndef INTERNAL
#define INTERNAL
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Evaluates a call, and returns its result from the calling function if that is an error. */
#define TRY(call)                                                                                                                          \
    do {                                                                                                                                   \
        int tried = (call);                                                                                                                \
        if (UNLIKELY(tried < 0)) {                                                                                                         \
            return tried;                                                                                                                  \
        }                                                                                                                                  \
    } while (0)

__extension__ typedef unsigned __int128 uint128;

/* A word of a mapped file, which other processes may be changing. Operations are sequentially consistent unless they say otherwise. */
typedef _Atomic uint64_t word;

enum {
    PAGE_BYTES = 4096, /* also the size of the header */
    PAGE_WORDS = 512,
    PAGE_CELLS = 32768,
    TTL_PAGE_KEYS = 307, /* the number of keys that a page of a TTL filter is sized for */
    COUNTS_AT = 2048,
    GROWTH_AT = 4032,
    MOST_STAGES = 32,
    MOST_POSITIONS = 255,
    MOST_LINES = 32,
    BATCH = 128 /* the most keys that are hashed at once; it is above the most ancestors of a name */
};

#define SECOND INT64_C(1000000000) /* in nanoseconds, as all times here are */
#define MILLISECOND INT64_C(1000000)

enum layout { PAGED, CLASSIC, RIBBON = 6 };

enum key_form {
    FORM_TEXT,
    FORM_LOWER,
    FORM_UPPER,
    FORM_HEX,
    FORM_INT32,
    FORM_INT64,
    FORM_UTF16,
    FORM_UINT64,
    FORM_MD5,
    FORM_SHA1,
    FORM_SHA256,
    FORM_NTLM,
    FORM_DOMAIN,
    FORM_IP,
    FORM_DECIMAL = 16,
    FORM_IPV4,
    FORM_COUNT
};

struct section {
    uint64_t type, size;
};

struct header {
    bitstore_kind kind;
    enum layout layout;
    enum key_form keys;
    uint32_t width, k, slices;
    uint64_t m, seed, capacity, id, growth, checksum;
    uint64_t duration; /* an expiring filter's window, or a TTL filter's time to live */
    int64_t min;
    double rate;
    bool sealed, has_write_flags;
    struct section sections[4]; /* those in use come first */
};

/* A mapping of the file at one of its lengths. It stays until the file is closed, since other threads may be using it. */
struct view {
    uint8_t *base;
    size_t size;
    word *body, *last_word;
    const word *mark; /* NULL unless the file grows */
    uint64_t growth;
    unsigned stages;
    struct view *older;
    struct watched *watched;
};

/* How one of a key's lines is chosen in the paged layout. */
struct line_plan {
    uint32_t first, count; /* its segment of the page, in lines */
    uint32_t probes;
    uint32_t choices; /* the ways to choose so many of a line's words */
    const uint64_t *skips;
};

struct file {
    _Atomic(struct view *) latest;
    /* The id that calls compare the last word with. It is spoiled for good once the file has changed underneath. */
    _Atomic uint64_t expected_id;
    struct header h;
    bool writable;
    bool short_hash;       /* The layout needs only XXH3-64. */
    bool single_line;      /* It is a plain filter in which a key has one line, and it has no allowlist. */
    bool keys_as_given[2]; /* by BITSTORE_BYTES and BITSTORE_TEXT */
    bool has_avx2;         /* and CMPXCHG16B */
    unsigned line_count;
    struct line_plan lines[MOST_LINES];
    uint64_t skips[256];
    uint64_t allowlist_at, allowlist_length;
    uint64_t first_stage_keys; /* in a growing filter that is writable */
    int64_t ttl;
    _Atomic int64_t stopped_clock, retry_growth_at;
    _Atomic int growth_errno;
    struct syncing *syncing; /* NULL unless it is writable */
    _Atomic bool measured;
    int fd;
    char *path;  /* as it was given, for messages */
    char *where; /* the same from any working folder */
};

/* A key's hashes. Only those that the file needs are set. */
struct hash {
    uint64_t hi, lo; /* XXH3-128 */
    uint64_t h64;    /* XXH3-64 */
};

struct text {
    const uint8_t *data;
    size_t size;
};

/* A run of addresses, each in the highest bits of its number. */
struct block {
    uint128 first, last;
    unsigned digits; /* in an address: 8 or 32 */
};

/* error.c: the message starts with path, unless that is NULL. fail and fail_system set it, and return the code. */
INTERNAL void set_message(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3), cold));
#define fail(code, path, ...) (set_message(path, __VA_ARGS__), code)
#define fail_system(path, what) fail(BITSTORE_E_SYSTEM, path, "cannot %s: %s", what, strerror(errno))
INTERNAL void note_index(size_t index) __attribute__((cold));

/* header.c */
INTERNAL const char *kind_noun(bitstore_kind kind);
INTERNAL const char *form_name(unsigned form);
INTERNAL const char *layout_name(unsigned layout);
INTERNAL const char *header_fault(const struct header *h);
INTERNAL uint64_t body_words(const struct header *h);
INTERNAL uint64_t file_size(const struct header *h);
INTERNAL int read_header(int fd, const char *path, struct header *h);
INTERNAL void encode_header(const struct header *h, uint8_t page[PAGE_BYTES]);
INTERNAL ssize_t read_at(int fd, void *data, size_t size, uint64_t offset);

/* config.c and sizing.c */
INTERNAL int header_of_config(const bitstore_config *config, const char *path, struct header *h);
INTERNAL int check_settings(const struct file *f, const bitstore_config *config, const struct header *wanted);
INTERNAL int size_filter(struct header *h, double rate, const char *path);
INTERNAL int first_stage_keys(const struct header *h, const char *path, uint64_t *keys);
INTERNAL double at_least_once(double p, uint64_t n);

/* open.c */
INTERNAL int open_file(const char *path, bool writable, struct file **f);
INTERNAL int open_or_create_file(const char *path, const bitstore_config *config, struct file **f);
INTERNAL int open_above_stderr(const char *path, int flags);
INTERNAL int close_file(struct file *f);
INTERNAL bool is_at(int fd, const char *path);
INTERNAL int lengthen(int fd, uint64_t from, uint64_t size, uint64_t id, bool *reserved);
INTERNAL uint64_t random_word(void);

/* sync.c */
INTERNAL int start_syncing(struct file *f);
INTERNAL void stop_syncing(struct file *f);
INTERNAL void record_sync_error(struct file *f);
INTERNAL int sync_file(struct file *f);

/* view.c and fault.c */
INTERNAL int map_view(struct file *f, const struct header *h, struct view **v);
INTERNAL void unmap_view(struct view *v);
INTERNAL int catch_up(struct file *f, const struct view **v);
INTERNAL int grow(struct file *f, const struct view *v);
INTERNAL int file_changed(struct file *f) __attribute__((cold));
INTERNAL struct watched *watch_mapping(struct file *f, void *base, size_t size);
INTERNAL void unwatch_mapping(struct watched *w);

/* verify.c */
INTERNAL int verify_file(struct file *f);

/* follow.c */
struct follower;
INTERNAL int start_following(struct file *first, struct follower **w);
INTERNAL struct file *borrow_file(struct follower *w, unsigned *slot);
INTERNAL bool check_is_due(const struct follower *w);
INTERNAL void return_file(struct follower *w, unsigned slot);
INTERNAL int reload(struct follower *w, bool forced);
INTERNAL void stop_following(struct follower *w);

/* keys.c, address.c and covering.c */
INTERNAL int bad_key(const struct file *f, const char *why) __attribute__((cold));
INTERNAL int convert_and_hash(const struct file *f, const bitstore_key *key, struct hash *h);
INTERNAL bool parse_decimal(struct text t, bool *negative, uint64_t *magnitude, bool *overflows);
INTERNAL struct text trim_space(struct text t);
INTERNAL bool parse_ipv4(struct text t, uint32_t *address);
INTERNAL bool parse_block(struct text t, struct block *b);
INTERNAL bool block_of_bytes(struct text t, struct block *b);
INTERNAL bool is_single(const struct block *b);
INTERNAL bool cut_prefix(struct block *b, uint128 *first, unsigned *digits);
INTERNAL struct text host_of(struct text t);
INTERNAL bool cut_scheme(struct text *t);
INTERNAL int hash_name(const struct file *f, struct text t, struct hash *h);
INTERNAL int block_of_entry(const struct file *f, const bitstore_key *key, struct block *b);
INTERNAL struct hash hash_prefix(const struct file *f, const struct block *of, uint128 first, unsigned digits);
INTERNAL int has_covered(struct file *f, const bitstore_key *key);

/* The families. Each works on hashes, and leaves it to its caller to check the view afterwards, unless it takes none. */
INTERNAL unsigned plan_lines(uint32_t k, struct line_plan lines[MOST_LINES], uint64_t skips[256]);
INTERNAL void prefetch_bits(const struct file *f, const word *cells, uint64_t m, const struct hash *h);
INTERNAL bool has_bits(const struct file *f, const word *cells, uint64_t m, const struct hash *h);
INTERNAL bool add_bits(const struct file *f, word *cells, uint64_t m, const struct hash *h);
INTERNAL int has_single_line(struct file *f, const void *key, size_t size);
INTERNAL int add_single_line(struct file *f, const void *key, size_t size);
INTERNAL size_t has_single_lines(const struct file *f, const struct view *v, const bitstore_key *keys, size_t n, bool *found);
INTERNAL unsigned least_counter(const struct file *f, const word *cells, const struct hash *h);
INTERNAL bool add_counters(const struct file *f, word *cells, const struct hash *h);
INTERNAL bool remove_counters(const struct file *f, word *cells, const struct hash *h);
INTERNAL unsigned step_counter(word *cells, unsigned width, uint64_t cell, int step);
INTERNAL bool has_in_ribbon(const struct file *f, const struct view *v, const struct hash *h);
INTERNAL int look_up_expiring(struct file *f, const struct view *v, const struct hash *hashes, size_t n, uint16_t *counts);
INTERNAL int add_growing(struct file *f, const struct hash *h);
INTERNAL void prefetch_ttl(const struct file *f, const struct view *v, const struct hash *h);
INTERNAL int look_up_ttl(struct file *f, const struct hash *hashes, size_t n, uint16_t *counts);
INTERNAL int add_ttl(struct file *f, const struct hash *h, int64_t ttl);
INTERNAL int remove_ttl(struct file *f, const struct hash *h);
INTERNAL int claim_ttl(struct file *f, const struct hash *h, int64_t lease, bitstore_claim *claim);
INTERNAL int finish_claim(struct file *f, bitstore_claim *claim);
INTERNAL int release_claim(struct file *f, bitstore_claim *claim);
INTERNAL int extend_claim(struct file *f, bitstore_claim *claim, int64_t lease);
INTERNAL int cell_of(const struct file *f, const bitstore_key *key, uint64_t *cell);

/* growing.c and ttl.c: whether the last stage has fewer keys than it is sized for. */
INTERNAL bool growing_has_room(const struct file *f, const struct view *v);
INTERNAL bool ttl_has_room(struct file *f);

/* lookup.c: stores the counts of at most BATCH keys of a filter of any kind. */
INTERNAL int look_up(struct file *f, const struct hash *hashes, size_t n, uint16_t *counts);

static inline uint64_t least_of(uint64_t a, uint64_t b) { return a < b ? a : b; }
static inline uint64_t greatest_of(uint64_t a, uint64_t b) { return a > b ? a : b; }
static inline uint64_t high_product(uint64_t a, uint64_t b) { return (uint64_t)((uint128)a * b >> 64); }

#define GOLDEN UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t fold(uint64_t a, uint64_t b) { return high_product(a, b) ^ a * b; }

static inline uint64_t draw(const struct hash *h, unsigned i) {
    uint64_t s = h->lo + (i + UINT64_C(1)) * GOLDEN;
    return fold(s, s ^ h->hi);
}

static inline bool is_filter(bitstore_kind kind) { return kind != BITSTORE_BITMAP && kind != BITSTORE_COUNTERS; }
static inline bool has_stages(bitstore_kind kind) { return kind == BITSTORE_GROWING || kind == BITSTORE_TTL; }
static inline bool covers(enum key_form form) { return form == FORM_DOMAIN || form == FORM_IP; }

static inline struct text text_of(const bitstore_key *key) { return (struct text){key->size ? key->data : "", key->size}; }
static inline struct text text_from(struct text t, size_t at) { return (struct text){t.data + at, t.size - at}; }
static inline struct text text_before(struct text t, size_t at) { return (struct text){t.data, at}; }
static inline bool is_digit(unsigned c) { return c - '0' < 10; }
static inline bool is_letter(unsigned c) { return (c | 0x20) - 'a' < 26; }

/* Returns the index of the first c in t, or else t.size. */
static inline size_t find_first(struct text t, int c) {
    const uint8_t *found = memchr(t.data, c, t.size);
    return found ? (size_t)(found - t.data) : t.size;
}

/* Returns the index after the last c in t, or else 0. */
static inline size_t after_last(struct text t, int c) {
    const uint8_t *found = memrchr(t.data, c, t.size);
    return found ? (size_t)(found - t.data) + 1 : 0;
}

static inline bool contains(struct text t, int c) { return find_first(t, c) < t.size; }

__attribute__((noinline, unused)) static uint64_t hash64_of_long_key(const void *data, size_t size, uint64_t seed) {
    return XXH3_64bits_withSeed(data, size, seed);
}

/* Only the code for short keys is inlined, which spares the caller the large frame of the rest. */
ALWAYS_INLINE uint64_t hash64(const void *data, size_t size, uint64_t seed) {
    return size <= 16 ? XXH3_64bits_withSeed(data, size, seed) : hash64_of_long_key(data, size, seed);
}

static inline struct hash hash_bytes(const struct file *f, const void *data, size_t size) {
    struct hash h = {0, 0, 0};
    if (f->short_hash) {
        h.h64 = hash64(data, size, f->h.seed);
    }
    if (!f->short_hash || f->allowlist_length) {
        XXH128_hash_t wide = XXH3_128bits_withSeed(data, size, f->h.seed);
        h.hi = wide.high64;
        h.lo = wide.low64;
    }
    return h;
}

/* Reads a word of cells. Nothing else depends on the order of such reads, but for what check_view reads after them. */
static inline uint64_t read_cells(const word *w) { return atomic_load_explicit(w, memory_order_relaxed); }

static inline unsigned read_counter(const word *cells, unsigned width, uint64_t cell) {
    return (unsigned)(read_cells(&cells[cell * width / 64]) >> cell * width % 64) & ((1U << width) - 1);
}

static inline void raise_to(word *w, uint64_t value) {
    uint64_t old = atomic_load(w);
    while (old < value && !atomic_compare_exchange_weak(w, &old, value)) {
    }
}

static inline word *growth_word(const struct view *v) { return (word *)(v->base + GROWTH_AT); }
static inline bool is_outdated(const struct view *v) { return v->mark && atomic_load(growth_word(v)) != v->growth; }

/* Returns the first word of a stage. The word after its last is its tally, or in a TTL filter its until. */
static inline word *stage_at(const struct file *f, const struct view *v, unsigned stage) {
    return v->body + ((f->h.m << stage) - f->h.m) / 64 + (uint64_t)stage * PAGE_WORDS;
}

static inline word *stage_end(const struct file *f, const struct view *v, unsigned stage) {
    return stage_at(f, v, stage) + (f->h.m << stage) / 64;
}

/* Keeps the reads before it ahead of those after it. ThreadSanitizer does not model fences, and GCC warns of one under it. */
static inline void order_reads(void) {
#ifndef __SANITIZE_THREAD__
    atomic_thread_fence(memory_order_acquire);
#endif
}

/* Fails if the file was cut or overwritten. It comes before a write, and after every access. */
static inline int check_view(struct file *f, const struct view *v) {
    order_reads();
    bool intact = atomic_load(v->last_word) == atomic_load(&f->expected_id) && (!v->mark || atomic_load(v->mark) == v->growth);
    return UNLIKELY(!intact) ? file_changed(f) : 0;
}

/* Gives a view of the file as it is now. */
static inline int current_view(struct file *f, const struct view **v) {
    *v = atomic_load(&f->latest);
    return UNLIKELY(is_outdated(*v)) ? catch_up(f, v) : 0;
}

static inline int view_to_write(struct file *f, const struct view **v) {
    TRY(current_view(f, v));
    return check_view(f, *v);
}

/* Adds to the item count, and returns the word that it changed. Each CPU has a word of its own, so that writers do not queue. */
static inline uint64_t add_items(const struct view *v, int64_t n) {
    word *count = (word *)(v->base + COUNTS_AT + (size_t)64 * ((unsigned)sched_getcpu() % 31));
    return atomic_fetch_add(count, (uint64_t)n) + (uint64_t)n;
}

static inline int64_t read_clock(clockid_t clock) {
    struct timespec now = {0, 0};
    (void)clock_gettime(clock, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

/* Returns the time since 1970. */
static inline int64_t time_now(const struct file *f) {
    int64_t stopped = atomic_load(&f->stopped_clock);
    return stopped ? stopped : read_clock(CLOCK_REALTIME);
}

static inline int64_t nanoseconds_of(int64_t ms) { return ms > INT64_MAX / MILLISECOND ? INT64_MAX : ms * MILLISECOND; }

#endif
