/* The paged and classic layouts, over bits and over counters. */
#include "internal.h"

/* ThreadSanitizer would take a vector load beside another thread's atomic write for a race. */
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define BITSTORE_PORTABLE
#endif
#endif
#if defined(__x86_64__) && !defined(BITSTORE_PORTABLE) && !defined(__SANITIZE_THREAD__)
#define USE_AVX2
#include <immintrin.h>
#endif

/* The probes of one key in one cache line. */
struct line {
    uint64_t first; /* the index of its first word */
    uint64_t bits;  /* a byte for each word: the bit that is probed, or 64 or more if none is */
};

/* Fills in how each line of a key with k positions is chosen, and returns the number of lines. */
INTERNAL unsigned plan_lines(uint32_t k, struct line_plan lines[MOST_LINES], uint64_t skips[256]) {
    /* skips lists the choices of words by their number of words. Each has 64 in the bytes of the words that it leaves out. */
    static const unsigned starts[] = {0, 1, 9, 37, 93, 163, 219, 247, 255, 256};
    unsigned filled[9] = {0};
    for (unsigned choice = 0; choice < 256; choice++) {
        int words = __builtin_popcount(choice);
        uint64_t skip = 0;
        for (unsigned w = 0; w < 8; w++) {
            skip |= (uint64_t)(~choice >> w & 1) << (8 * w + 6);
        }
        skips[starts[words] + filled[words]++] = skip;
    }
    unsigned count = (k + 7) / 8;
    for (unsigned i = 0, before = 0; i < count; i++) {
        unsigned probes = (k + count - 1 - i) / count;
        unsigned first = 64 * before / k;
        before += probes;
        lines[i] = (struct line_plan){first, 64 * before / k - first, probes, filled[probes], skips + starts[probes]};
    }
    return count;
}

ALWAYS_INLINE uint64_t choose_bits(const struct line_plan *plan, uint64_t x, uint64_t y) {
    return (x & UINT64_C(0x3f3f3f3f3f3f3f3f)) | plan->skips[high_product(y, plan->choices)];
}

ALWAYS_INLINE struct line only_line(const struct line_plan *plan, uint64_t m, uint64_t h64) {
    return (struct line){8 * high_product(h64, m / 512), choose_bits(plan, fold(h64, GOLDEN), h64 * (m / 512))};
}

/* Returns line i of a key in a paged filter of m cells. */
ALWAYS_INLINE struct line line_of(const struct file *f, uint64_t m, const struct hash *h, unsigned i) {
    const struct line_plan *plan = &f->lines[i];
    if (f->short_hash) {
        return only_line(plan, m, h->h64);
    }
    uint64_t x = draw(h, i);
    uint64_t z = x * GOLDEN;
    uint64_t number = 64 * high_product(h->hi, m / PAGE_CELLS) + plan->first + high_product(z, plan->count);
    return (struct line){8 * number, choose_bits(plan, x, z * plan->count)};
}

static uint64_t bit_in_word(struct line l, unsigned w) {
    uint64_t bit = l.bits >> 8 * w;
    return (~bit >> 6 & 1) << bit % 64;
}

/* Returns a mask of the line's words that lack their bit. */
static unsigned missing_portable(const word *cells, struct line l) {
    unsigned missing = 0;
    for (unsigned w = 0; w < 8; w++) {
        missing |= (unsigned)((~read_cells(&cells[l.first + w]) & bit_in_word(l, w)) != 0) << w;
    }
    return missing;
}

#ifdef USE_AVX2
__attribute__((target("avx2"))) static inline unsigned missing_avx2(const word *cells, struct line l) {
    const __m256i *halves = (const __m256i *)(const void *)(cells + l.first);
    /* A shift by 63 less the bit leaves that bit in the sign, and one by 64 or more leaves nothing. */
    __m128i shifts = _mm_cvtsi64_si128((long long)(l.bits ^ UINT64_C(0x3f3f3f3f3f3f3f3f)));
    __m256i ones = _mm256_set1_epi64x(-1);
    __m256i low = _mm256_sllv_epi64(_mm256_xor_si256(_mm256_loadu_si256(halves), ones), _mm256_cvtepu8_epi64(shifts));
    __m256i high =
        _mm256_sllv_epi64(_mm256_xor_si256(_mm256_loadu_si256(halves + 1), ones), _mm256_cvtepu8_epi64(_mm_srli_epi64(shifts, 32)));
    return (unsigned)(_mm256_movemask_pd(_mm256_castsi256_pd(low)) | _mm256_movemask_pd(_mm256_castsi256_pd(high)) << 4);
}
#endif

ALWAYS_INLINE unsigned missing_words(const struct file *f, const word *cells, struct line l) {
#ifdef USE_AVX2
    if (f->has_avx2) {
        return missing_avx2(cells, l);
    }
#endif
    (void)f;
    return missing_portable(cells, l);
}

/* Is has_single_lines with one of the kernels, so that it is compiled once for each. */
ALWAYS_INLINE size_t test_single_lines(const struct file *f, const struct view *v, const bitstore_key *keys, size_t n, bool *found,
                                       unsigned (*missing)(const word *, struct line)) {
    enum { AHEAD = 32 }; /* So many lines are loading while one is tested. */
    struct line loading[AHEAD];
    const struct line_plan plan = f->lines[0];
    const word *body = v->body;
    const uint64_t m = f->h.m;
    const uint64_t seed = f->h.seed;
    const unsigned plain_types = (unsigned)f->keys_as_given[BITSTORE_BYTES] << BITSTORE_BYTES |
                                 (unsigned)f->keys_as_given[BITSTORE_TEXT] << BITSTORE_TEXT |
                                 (unsigned)f->keys_as_given[BITSTORE_BYTES] * (f->h.keys != FORM_INT32) << BITSTORE_UNSIGNED |
                                 (unsigned)(f->h.keys == FORM_TEXT || f->h.keys == FORM_INT64) << BITSTORE_SIGNED;
    size_t i = 0;
    for (; i < n && plain_types >> keys[i].type % 32 & 1; i++) {
        uint64_t h64 = keys[i].type < BITSTORE_SIGNED ? hash64(keys[i].data, keys[i].size, seed) : hash64(&keys[i].number, 8, seed);
        struct line l = only_line(&plan, m, h64);
        __builtin_prefetch((const void *)(body + l.first));
        if (i >= AHEAD) {
            found[i - AHEAD] = !missing(body, loading[i % AHEAD]);
        }
        loading[i % AHEAD] = l;
    }
    for (size_t j = i > AHEAD ? i - AHEAD : 0; j < i; j++) {
        found[j] = !missing(body, loading[j % AHEAD]);
    }
    return i;
}

#ifdef USE_AVX2
__attribute__((target("avx2"), flatten)) static size_t has_single_lines_avx2(const struct file *f, const struct view *v,
                                                                             const bitstore_key *keys, size_t n, bool *found) {
    return test_single_lines(f, v, keys, n, found, missing_avx2);
}
#endif

/* Looks keys up in a file that is single_line, up to the first that needs converting. It returns how many those were. */
INTERNAL size_t has_single_lines(const struct file *f, const struct view *v, const bitstore_key *keys, size_t n, bool *found) {
#ifdef USE_AVX2
    if (f->has_avx2) {
        return has_single_lines_avx2(f, v, keys, n, found);
    }
#endif
    return test_single_lines(f, v, keys, n, found, missing_portable);
}

ALWAYS_INLINE int test_single_line(struct file *f, const void *key, size_t size, unsigned (*missing)(const word *, struct line)) {
    const struct view *v = atomic_load_explicit(&f->latest, memory_order_relaxed); /* It never changes. */
    bool found = !missing(v->body, only_line(&f->lines[0], f->h.m, hash64(key, size, f->h.seed)));
    order_reads();
    return UNLIKELY(atomic_load(v->last_word) != atomic_load(&f->expected_id)) ? file_changed(f) : found;
}

#ifdef USE_AVX2
__attribute__((target("avx2"), flatten)) static int has_single_line_avx2(struct file *f, const void *key, size_t size) {
    return test_single_line(f, key, size, missing_avx2);
}
#endif

__attribute__((noinline)) static int has_single_line_portable(struct file *f, const void *key, size_t size) {
    return test_single_line(f, key, size, missing_portable);
}

/* Is the whole of a lookup in a file that is single_line. The fewer its instructions, the more it overlaps with the next. */
INTERNAL int has_single_line(struct file *f, const void *key, size_t size) {
#ifdef USE_AVX2
    if (f->has_avx2) {
        return has_single_line_avx2(f, key, size);
    }
#endif
    return has_single_line_portable(f, key, size);
}

/* Lists a key's positions in the layout's order, and returns their number. */
static unsigned list_positions(const struct file *f, const struct hash *h, uint64_t positions[MOST_POSITIONS]) {
    unsigned n = 0;
    for (; f->h.layout == CLASSIC && n < f->h.k; n++) {
        positions[n] = high_product(draw(h, n), f->h.m);
    }
    for (unsigned i = 0; i < f->line_count; i++) {
        struct line l = line_of(f, f->h.m, h, i);
        for (unsigned w = 0; w < 8; w++) {
            if (bit_in_word(l, w)) {
                positions[n++] = 64 * (l.first + w) + (l.bits >> 8 * w) % 64;
            }
        }
    }
    return n;
}

/* Starts loading a key's cells in a filter of m. */
INTERNAL void prefetch_bits(const struct file *f, const word *cells, uint64_t m, const struct hash *h) {
    for (unsigned i = 0; i < f->line_count; i++) {
        __builtin_prefetch((const void *)(cells + line_of(f, m, h, i).first * f->h.width));
    }
    for (unsigned i = 0; f->h.layout == CLASSIC && i < f->h.k && i < 4; i++) {
        __builtin_prefetch((const void *)(cells + high_product(draw(h, i), m) * f->h.width / 64));
    }
}

INTERNAL bool has_bits(const struct file *f, const word *cells, uint64_t m, const struct hash *h) {
    if (f->short_hash) {
        return !missing_words(f, cells, line_of(f, m, h, 0));
    }
    for (unsigned i = 0; i < f->line_count; i++) {
        if (missing_words(f, cells, line_of(f, m, h, i))) {
            return false;
        }
    }
    return f->h.layout != CLASSIC || least_counter(f, cells, h);
}

/*
 * A key's missing bits are set in order, and whoever flips the last one that it saw missing is told that the key is new.
 * So each bit is set only when the next is found, and the last is left for win_last_bit.
 */
struct pending_bit {
    word *in;
    uint64_t bit;
};

ALWAYS_INLINE void queue_bit(struct pending_bit *p, word *in, uint64_t bit) {
    if (p->in && (p->in != in || p->bit != bit)) { /* If a position that repeats were set twice, it would seem that a rival had set it. */
        atomic_fetch_or(p->in, p->bit);
    }
    *p = (struct pending_bit){in, bit};
}

ALWAYS_INLINE bool win_last_bit(struct pending_bit p) {
    uint64_t bit = UINT64_C(1) << __builtin_ctzll(p.bit | UINT64_C(1) << 63); /* In this form it compiles to one instruction. */
    return p.in && !(atomic_fetch_or(p.in, bit) & bit);
}

ALWAYS_INLINE void queue_line(struct pending_bit *p, word *cells, struct line l, unsigned missing) {
    for (; missing; missing &= missing - 1) {
        unsigned w = (unsigned)__builtin_ctz(missing);
        queue_bit(p, &cells[l.first + w], UINT64_C(1) << (l.bits >> 8 * w) % 64);
    }
}

#ifdef USE_AVX2
/*
 * Sets the missing bits of a line two words at a time, in order. That is four atomic steps whatever is missing, which beats a branch
 * on each word. It gives the mask of the words that lacked their bit, and returns how many words it passed before it met another writer.
 */
__attribute__((target("avx2,cx16"))) static unsigned swap_pairs(word *cells, struct line l, unsigned *missing) {
    uint128 seen[4];
    uint128 wanted[4];
    uint128 *pairs = (uint128 *)(void *)(cells + l.first);
    *missing = 0;
    for (size_t half = 0; half < 2; half++) {
        __m256i shifts = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128((int)(uint32_t)(l.bits >> 32 * half)));
        __m256i before = _mm256_loadu_si256((const __m256i *)(pairs + 2 * half));
        __m256i after = _mm256_or_si256(before, _mm256_sllv_epi64(_mm256_set1_epi64x(1), shifts));
        *missing |= (15 ^ (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(before, after)))) << 4 * half;
        _mm256_storeu_si256((__m256i *)(seen + 2 * half), before);
        _mm256_storeu_si256((__m256i *)(wanted + 2 * half), after);
    }
    for (unsigned pair = 0; pair < 4 && *missing; pair++) {
        if (!__sync_bool_compare_and_swap(&pairs[pair], seen[pair], wanted[pair])) {
            return 2 * pair;
        }
    }
    return 8;
}
#endif

/* Is add_bits for a key that has one line. */
static bool add_line(const struct file *f, word *cells, struct line l) {
    unsigned missing = 0;
#ifdef USE_AVX2
    if (f->has_avx2) {
        unsigned passed = swap_pairs(cells, l, &missing);
        if (missing >> passed == 0) { /* The swaps have flipped the last missing bit, if there was one. */
            return missing;
        }
        missing = missing >> passed << passed;
    }
#endif
    struct pending_bit pending = {NULL, 0};
    queue_line(&pending, cells, l, missing ? missing : missing_words(f, cells, l));
    return win_last_bit(pending);
}

/* Sets a key's bits, and reports whether it is new. */
INTERNAL bool add_bits(const struct file *f, word *cells, uint64_t m, const struct hash *h) {
    if (f->short_hash) {
        return add_line(f, cells, line_of(f, m, h, 0));
    }
    struct pending_bit pending = {NULL, 0};
    for (unsigned i = 0; i < f->line_count; i++) {
        struct line l = line_of(f, m, h, i);
        queue_line(&pending, cells, l, missing_words(f, cells, l));
    }
    for (unsigned i = 0; f->h.layout == CLASSIC && i < f->h.k; i++) {
        uint64_t position = high_product(draw(h, i), m);
        if (!(atomic_load(&cells[position / 64]) >> position % 64 & 1)) {
            queue_bit(&pending, &cells[position / 64], UINT64_C(1) << position % 64);
        }
    }
    return win_last_bit(pending);
}

/* Is the whole of an add to a file that is single_line. */
__attribute__((flatten)) INTERNAL int add_single_line(struct file *f, const void *key, size_t size) {
    const struct view *v = atomic_load_explicit(&f->latest, memory_order_relaxed);
    TRY(check_view(f, v));
    bool is_new = add_line(f, v->body, only_line(&f->lines[0], f->h.m, hash64(key, size, f->h.seed)));
    if (is_new) {
        (void)add_items(v, 1);
    }
    TRY(check_view(f, v));
    return is_new;
}

/* Returns the least of a key's cells in a plain or a counting filter. */
INTERNAL unsigned least_counter(const struct file *f, const word *cells, const struct hash *h) {
    uint64_t positions[MOST_POSITIONS];
    unsigned least = UINT16_MAX;
    for (unsigned i = 0, n = list_positions(f, h, positions); i < n && least; i++) {
        least = (unsigned)least_of(least, read_counter(cells, f->h.width, positions[i]));
    }
    return least;
}

/* Moves a cell by 1 or -1, and returns what it was. A counter that is full has lost count, and stays; a bit can be cleared. */
INTERNAL unsigned step_counter(word *cells, unsigned width, uint64_t cell, int step) {
    word *w = &cells[cell * width / 64];
    unsigned shift = (unsigned)(cell * width % 64);
    unsigned full = (1U << width) - 1;
    for (uint64_t old = atomic_load(w);;) {
        unsigned count = (unsigned)(old >> shift) & full;
        bool stays = step > 0 ? count == full : count == 0 || (count == full && width > 1);
        if (stays || atomic_compare_exchange_weak(w, &old, old + ((uint64_t)step << shift))) {
            return count;
        }
    }
}

/* Lists each position of a key once, ascending. */
static unsigned list_distinct_positions(const struct file *f, const struct hash *h, uint64_t positions[MOST_POSITIONS]) {
    unsigned kept = 0;
    for (unsigned i = 0, n = list_positions(f, h, positions); i < n; i++) {
        uint64_t position = positions[i];
        unsigned at = kept;
        while (at > 0 && positions[at - 1] > position) {
            at--;
        }
        if (at == 0 || positions[at - 1] != position) {
            memmove(positions + at + 1, positions + at, (kept++ - at) * sizeof *positions);
            positions[at] = position;
        }
    }
    return kept;
}

INTERNAL bool add_counters(const struct file *f, word *cells, const struct hash *h) {
    uint64_t positions[MOST_POSITIONS];
    unsigned n = list_distinct_positions(f, h, positions);
    unsigned after_zero = n; /* the index after the last counter that is 0 */
    while (after_zero > 0 && read_counter(cells, f->h.width, positions[after_zero - 1])) {
        order_reads();
        after_zero--;
    }
    bool is_new = false;
    for (unsigned i = 0; i < n; i++) {
        is_new |= step_counter(cells, f->h.width, positions[i], 1) == 0 && i + 1 == after_zero;
    }
    return is_new;
}

INTERNAL bool remove_counters(const struct file *f, word *cells, const struct hash *h) {
    uint64_t positions[MOST_POSITIONS];
    if (!least_counter(f, cells, h)) {
        return false;
    }
    for (unsigned i = 0, n = list_distinct_positions(f, h, positions); i < n; i++) {
        (void)step_counter(cells, f->h.width, positions[i], -1);
    }
    return true;
}
