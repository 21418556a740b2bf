/*
 * The m and k of a new filter, which must be exactly those that every other writer would give it.
 * So the arithmetic follows docs/format.md step by step, and the compiler must not fuse operations (-ffp-contract=off).
 */
#include "internal.h"

#include <math.h>

#define LN2 0x1.62e42fefa39efp-1
#define LN2_SQUARED 0x1.ebfbdff82c58fp-2

INTERNAL double at_least_once(double p, uint64_t n) {
    double total = 0;
    for (; n; n >>= 1) {
        if (n & 1) {
            total += p * (1 - total);
        }
        p *= 2 - p;
    }
    return total;
}

static double logarithm(double x) {
    int exponent = 0;
    double rest = 1 - frexp(x, &exponent);
    double z = rest / (2 - rest);
    double series = 0;
    for (int d = 37; d > 0; d -= 2) {
        series = series * (z * z) + 1.0 / d;
    }
    return exponent * LN2 - 2 * z * series;
}

static double at_most(double x, double limit) { return x < limit ? x : limit; }

/* The lines of a key that are alike: how many of their bits other keys have set is a Markov chain, with a step for each key. */
struct chain {
    unsigned probes, segment, lines;
    double step[9][9], state[9];
};

/* A search for the size or the number of keys at which a filter has a rate. */
struct model {
    uint32_t k;
    uint64_t keys, pages;
    double rate;
    struct chain chains[8];
    unsigned chain_count;
    double *rates; /* by the number of keys in a block */
    size_t known, room;
    bool out_of_memory;
};

static double binomial(int n, int k) {
    int ways = 1;
    for (int i = 0; i < k; i++) {
        ways = ways * (n > i ? n - i : 0) / (i + 1);
    }
    return ways;
}

static void start_chain(struct chain *c, unsigned probes, unsigned segment) {
    *c = (struct chain){.probes = probes, .segment = segment, .state = {1}};
    int j = (int)probes;
    double here = 1.0 / segment;
    for (int t = 0; t <= j; t++) {
        c->step[t][t] = 1 - here;
        for (int s = 0; s <= j - t; s++) {
            double p = here * (binomial(j - t, s) * binomial(8 - j + t, j - s) / binomial(8, j));
            for (int u = 0; u <= s; u++) {
                double q = p * binomial(s, u);
                for (int i = 0; i < s; i++) {
                    q = i >= u ? q / 64 * 63 : q / 64;
                }
                c->step[t][t + u] += q;
            }
        }
    }
}

static void start_model(struct model *m, uint32_t k) {
    struct line_plan lines[MOST_LINES];
    uint64_t skips[256];
    unsigned count = plan_lines(k, lines, skips);
    m->k = k;
    m->known = m->chain_count = 0;
    for (unsigned i = 0; i < count; i++) {
        unsigned segment = count == 1 ? 1 : lines[i].count;
        unsigned c = 0;
        while (c < m->chain_count && (m->chains[c].probes != lines[i].probes || m->chains[c].segment != segment)) {
            c++;
        }
        if (c == m->chain_count) { /* Lines have one of two numbers of probes, and each of those one of two segments. */
            start_chain(&m->chains[m->chain_count++], lines[i].probes, segment);
        }
        m->chains[c].lines++;
    }
}

static double step_chains(struct model *m) {
    double rate = 1;
    for (struct chain *c = m->chains; c < m->chains + m->chain_count; c++) {
        for (int u = (int)c->probes; u >= 0; u--) {
            double sum = 0;
            for (int t = 0; t <= u; t++) {
                sum += c->state[t] * c->step[t][u];
            }
            c->state[u] = sum;
        }
        for (unsigned line = 0; line < c->lines; line++) {
            rate *= c->state[c->probes];
        }
    }
    return rate;
}

/* Returns the rate in a block that holds so many keys. */
static double rate_of_block(struct model *m, uint64_t keys) {
    while (m->known <= keys) {
        if (m->known && m->rates[m->known - 1] > 1 - 1e-9) {
            return 1;
        }
        if (m->known == m->room) {
            double *more = realloc(m->rates, (2 * m->room + 1024) * sizeof *more);
            if (!more) {
                m->out_of_memory = true;
                return 1;
            }
            m->rates = more;
            m->room = 2 * m->room + 1024;
        }
        m->rates[m->known] = m->known ? step_chains(m) : 0;
        m->known++;
    }
    return m->rates[keys];
}

static double paged_rate(struct model *m, uint64_t pages, uint64_t n) {
    uint64_t block_cells = m->k <= 8 ? 512 : PAGE_CELLS;
    uint64_t blocks = pages * (PAGE_CELLS / block_cells);
    uint64_t mode = n / blocks;
    if (mode > 32 * block_cells) {
        return 1;
    }
    double others = (double)(blocks - 1);
    double sum = rate_of_block(m, mode);
    double weights = 1;
    double w = 1;
    for (uint64_t c = mode; c > 0 && w > 1e-12; c--) {
        w *= (double)c * others / (double)(n - c + 1);
        sum += w * rate_of_block(m, c - 1);
        weights += w;
    }
    w = 1;
    for (uint64_t c = mode; c < n && w > sum * 1e-12; c++) {
        w *= (double)(n - c) / ((double)(c + 1) * others);
        sum += w * rate_of_block(m, c + 1);
        weights += w;
    }
    return at_most(sum / weights + (double)n * (m->k <= 8 ? 0x1p-64 : 0x1p-128), 1);
}

static bool pages_suffice(struct model *m, uint64_t pages) { return paged_rate(m, pages, m->keys) <= m->rate; }
static bool keys_overfill(struct model *m, uint64_t keys) { return paged_rate(m, m->pages, keys) > m->rate; }

static bool classic_cells_suffice(struct model *m, uint64_t count) {
    double cells = (double)count;
    double fill = at_least_once(at_least_once(1 / cells, m->k), m->keys);
    double distinct[MOST_POSITIONS + 1] = {1};
    for (unsigned i = 1; i <= m->k; i++) {
        for (unsigned j = i; j > 0; j--) {
            double unused = 1 - (j - 1) / cells;
            distinct[j] = distinct[j] * at_most(j / cells, 1) + distinct[j - 1] * ((unused > 0 ? unused : 0) * fill);
        }
        distinct[0] = 0;
    }
    double sum = 0;
    for (unsigned j = 0; j <= m->k; j++) {
        sum += distinct[j];
    }
    return at_most(sum + (double)m->keys * 0x1p-128, 1) <= m->rate;
}

/* Returns the least number from lo to hi that passes a test, or 0 if none does. lo is at least 1. */
static uint64_t least_passing(struct model *m, uint64_t lo, uint64_t hi, bool (*passes)(struct model *, uint64_t)) {
    uint64_t x = least_of(lo, hi);
    for (uint64_t step = x / 16 + 1; !passes(m, x); step *= 2) {
        if (x == hi) {
            return 0;
        }
        lo = x + 1;
        x = least_of(x + step, hi);
    }
    while (lo < x) {
        uint64_t middle = lo + (x - lo) / 2;
        if (passes(m, middle)) {
            x = middle;
        } else {
            lo = middle + 1;
        }
    }
    return x;
}

static void size_classic(struct model *m, double textbook, struct header *h) {
    uint64_t cells = (uint64_t)textbook;
    cells = greatest_of(cells + ((double)cells < textbook), 1);
    h->k = m->k = (uint32_t)greatest_of((uint64_t)at_most((double)cells / (double)m->keys * LN2 + 0.5, MOST_POSITIONS), 1);
    h->m = least_passing(m, cells, UINT64_C(1) << 62, classic_cells_suffice);
}

static void size_paged(struct model *m, double textbook, struct header *h) {
    uint64_t low = greatest_of((uint64_t)textbook / PAGE_CELLS, 1);
    uint64_t budget = greatest_of((uint64_t)(textbook * 1.12) / PAGE_CELLS, 1);
    uint32_t top = (uint32_t)at_most(textbook / (double)m->keys * LN2, MOST_POSITIONS - 1) + 1;
    uint64_t best = UINT64_MAX;
    for (uint32_t group = 0; group < top && best > budget; group += 8) {
        uint64_t before = UINT64_MAX;
        for (uint32_t k = (uint32_t)least_of(group + 8, top); k > group && before != low; k--) {
            start_model(m, k);
            uint64_t pages = least_passing(m, low, UINT64_C(1) << 47, pages_suffice);
            if (!pages || pages > before) {
                break;
            }
            if (pages < best) {
                best = pages;
                h->m = pages * PAGE_CELLS;
                h->k = k;
            }
            before = pages;
        }
    }
}

static int end_model(struct model *m, const char *path) {
    free(m->rates);
    if (m->out_of_memory) {
        errno = ENOMEM;
        return fail_system(path, "work out its size");
    }
    return 0;
}

/* Sets the m and k that hold h's capacity at a rate, in h's layout. */
INTERNAL int size_filter(struct header *h, double rate, const char *path) {
    struct model m = {.keys = h->capacity, .rate = rate};
    double textbook = (double)h->capacity * -logarithm(rate) / LN2_SQUARED;
    h->m = 0;
    if (rate > 0 && textbook <= 0x1p62) {
        (h->layout == CLASSIC ? size_classic : size_paged)(&m, textbook > 0 ? textbook : 0, h);
    }
    TRY(end_model(&m, path));
    return h->m ? 0 : fail(BITSTORE_E_INVALID, path, "the settings are wrong: no filter holds so many keys at so low a rate");
}

/* Gives the number of keys at which a growing filter's first stage is full. */
INTERNAL int first_stage_keys(const struct header *h, const char *path, uint64_t *keys) {
    struct model m = {.pages = h->m / PAGE_CELLS, .rate = h->rate * (1.0 / 40)};
    start_model(&m, h->k);
    *keys = greatest_of(least_passing(&m, 1, h->m, keys_overfill), 2) - 1;
    return end_model(&m, path);
}
