/* Lookups in an expiring filter, whose ring of slots a Go process may be turning meanwhile. */
#include "internal.h"

enum { HEAD = 0, UNTILS = 1, FALLBACKS = 64 }; /* words of the page of times */

static uint64_t time_since_1970(const struct file *f) {
    int64_t now = time_now(f);
    return now < 0 ? 0 : (uint64_t)now;
}

/* Returns a mask of the slots that have not expired. */
static uint64_t live_slots(const struct file *f, const struct view *v) {
    uint64_t slice = (f->h.duration + f->h.slices - 1) / f->h.slices;
    for (;;) {
        uint64_t now = time_since_1970(f);
        uint64_t latest_believable = (now / slice + 2) * slice + f->h.duration;
        uint64_t live = 0;
        bool doubted = false;
        for (unsigned slot = 0; slot < f->h.slices + 2; slot++) {
            uint64_t expiry = atomic_load(&v->body[UNTILS + slot]);
            if (expiry > latest_believable) {
                uint64_t fallback = atomic_load(&v->body[FALLBACKS + slot]);
                expiry = fallback ? fallback : expiry;
                doubted = true;
            }
            live |= (uint64_t)(expiry > now) << slot;
        }
        if (!doubted || time_since_1970(f) / slice == now / slice) { /* Otherwise this caller may only have stalled. */
            return live;
        }
    }
}

INTERNAL int look_up_expiring(struct file *f, const struct view *v, const struct hash *hashes, size_t n, uint16_t *counts) {
    for (;;) {
        uint64_t head = atomic_load(&v->body[HEAD]);
        const word *next_until = &v->body[UNTILS + ((head >> 32) + 1) % (f->h.slices + 2)];
        uint64_t until = atomic_load(next_until);
        memset(counts, 0, n * sizeof *counts);
        for (uint64_t live = live_slots(f, v); live; live &= live - 1) {
            const word *cells = v->body + PAGE_WORDS + (uint64_t)__builtin_ctzll(live) * (f->h.m / 64);
            for (size_t i = 0; i < n; i++) {
                prefetch_bits(f, cells, f->h.m, &hashes[i]);
            }
            for (size_t i = 0; i < n; i++) {
                counts[i] = counts[i] || has_bits(f, cells, f->h.m, &hashes[i]);
            }
        }
        TRY(check_view(f, v));
        if (atomic_load(&v->body[HEAD]) == head && atomic_load(next_until) == until) {
            return 0;
        }
    }
}
