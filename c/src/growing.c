/* Adds to a growing filter. */
#include "internal.h"

/* Returns the least power of two that is above n. */
static uint64_t power_above(uint64_t n) { return n ? UINT64_C(2) << (63 - __builtin_clzll(n)) : 1; }

/* Corrects the tally of the last stage if some of its pages show that it is full. A stage that is far from full costs one page. */
static void measure_stage(const struct file *f, const struct view *v, uint64_t any_number) {
    unsigned stage = v->stages - 1;
    uint64_t bits = f->h.m << stage;
    uint64_t capacity = f->first_stage_keys << stage;
    uint64_t pages = bits / PAGE_CELLS;
    uint64_t sample = least_of(pages, 32);
    uint64_t full_page = (uint64_t)(at_least_once((double)f->h.k / (double)bits, capacity) * PAGE_CELLS);
    uint64_t set = 0;
    for (uint64_t i = 0; i < sample; i++) {
        const word *page = stage_at(f, v, stage) + (any_number % pages + i) % pages * PAGE_WORDS;
        for (size_t w = 0; w < PAGE_WORDS; w++) {
            set += (uint64_t)__builtin_popcountll(read_cells(&page[w]));
        }
        if (set + full_page / 16 < (i + 1) * full_page) {
            return;
        }
    }
    if (set >= sample * full_page) {
        raise_to(stage_end(f, v, stage), capacity);
    }
}

/* Adds to the tally of the last stage and returns 1, or has the file grow and returns 0. A stage that cannot be left takes the key. */
static int reserve_room(struct file *f, const struct view *v, uint64_t weight) {
    word *tally = stage_end(f, v, v->stages - 1);
    uint64_t old = atomic_load(tally);
    while (old < f->first_stage_keys << (v->stages - 1)) {
        if (!weight || atomic_compare_exchange_weak(tally, &old, old + weight)) {
            return 1;
        }
    }
    int result = grow(f, v);
    if (result == 0 || result == BITSTORE_E_CHANGED) {
        return result;
    }
    atomic_fetch_add(tally, weight);
    return 1;
}

INTERNAL bool growing_has_room(const struct file *f, const struct view *v) {
    return atomic_load(stage_end(f, v, v->stages - 1)) < f->first_stage_keys << (v->stages - 1);
}

/* Subtracts from a tally what was reserved for a key that was not new. It stops at 0, since a reset may have cleared the reservation. */
static void release_room(word *tally, uint64_t weight) {
    uint64_t old = atomic_load(tally);
    while (weight && !atomic_compare_exchange_strong(tally, &old, old - least_of(old, weight))) {
    }
}

/*
 * A key that no earlier stage has is set in the last. If the file has grown meanwhile, a rival may have missed
 * those bits and set its own in the next stage. So the winner must go on, and win there too.
 */
INTERNAL int add_growing(struct file *f, const struct hash *h) {
    uint64_t number = f->short_hash ? h->h64 : h->hi;
    for (unsigned seen = 0;;) {
        const struct view *v = NULL;
        TRY(view_to_write(f, &v));
        if (seen >= v->stages) {
            return file_changed(f);
        }
        if (!atomic_load(&f->measured)) {
            measure_stage(f, v, number);
            atomic_store(&f->measured, true);
        }
        unsigned last = v->stages - 1;
        for (unsigned stage = seen; stage < last; stage++) {
            if (has_bits(f, stage_at(f, v, stage), f->h.m << stage, h)) {
                return check_view(f, v);
            }
        }
        word *cells = stage_at(f, v, last);
        uint64_t capacity = f->first_stage_keys << last;
        uint64_t weight = power_above(capacity >> 16);
        if (number % weight || has_bits(f, cells, f->h.m << last, h)) {
            weight = 0;
        }
        int has_room = reserve_room(f, v, weight);
        TRY(has_room);
        if (!has_room) {
            continue;
        }
        if (!add_bits(f, cells, f->h.m << last, h)) {
            release_room(stage_end(f, v, last), weight);
            return check_view(f, v);
        }
        seen = v->stages;
        if (!is_outdated(v)) {
            if (add_items(v, 1) % power_above(capacity >> 10) == 0) {
                measure_stage(f, v, number);
            }
            TRY(check_view(f, v));
            return 1;
        }
    }
}
