/*
 * TTL filters. Every change is one compare-and-swap of a slot. Two rules hold throughout: the clock is read
 * before the slots, and a stage's until is raised before a later expiry is written into that stage.
 */
#include "internal.h"

enum { BUCKET_SLOTS = 16, PRESENT = 1, CLAIMED = 0, MOST_CLAIM_SECONDS = 86400 };

#define YEAR_2020 (INT64_C(1577836800) * SECOND)
#define NEVER UINT64_C(0x7fffffff)

static uint64_t make_entry(const struct hash *h, uint64_t expiry, uint64_t state) { return h->lo >> 32 << 32 | expiry << 1 | state; }
static uint64_t expiry_of(uint64_t entry) { return (uint32_t)entry >> 1; }
static bool is_entry_of(uint64_t entry, const struct hash *h) { return entry >> 32 == h->lo >> 32; }

/* Orders the entries of one key: present comes above claimed, and then the later expiry. */
static uint64_t rank_of(uint64_t entry) { return (entry & PRESENT) << 31 | expiry_of(entry); }

/* A slot, and what it held when it was read. An entry of 0 stands for no slot. */
struct place {
    uint64_t index; /* in the body, which is the same in every view */
    uint64_t stage;
    uint64_t entry;
};

/* What a bitstore_claim holds. */
struct claim {
    struct place slot;
    struct hash hash;
    uint64_t file_id; /* 0 unless the claim was won */
};

_Static_assert(sizeof(struct claim) <= sizeof(bitstore_claim), "a claim must fit its public type");

/* The state of one call on one key. */
struct attempt {
    struct file *f;
    const struct hash *h;
    const struct view *v;
    uint64_t clock;      /* since 2020 */
    uint64_t now;        /* that, in whole seconds */
    struct place own;    /* the entry that this call has placed */
    struct place other;  /* the key's entry of the highest rank, apart from that */
    struct place vacant; /* the free slot to take in the last stage; its stage is MOST_STAGES if there is none */
    uint64_t doubted;    /* a claim that ended too far ahead before the clock was last read */
    int cannot_grow;     /* errno, or -1 if the file is too empty to grow, once a growth has failed */
};

/* Reads the clock, and then takes a view of the file as it is now. */
static int begin(struct attempt *a) {
    int64_t clock = time_now(a->f) - YEAR_2020;
    if (clock < 0 || (uint64_t)(clock / SECOND) >= NEVER - 1) {
        return fail(BITSTORE_E_INVALID, a->f->path, "the clock is before 2020 or after 2087, and a TTL filter cannot keep such times");
    }
    a->clock = (uint64_t)clock;
    a->now = a->clock / SECOND;
    return view_to_write(a->f, &a->v);
}

/* Returns the expiry of something that must last so long from now. */
static uint64_t expiry_after(const struct attempt *a, int64_t duration) {
    return least_of((a->clock + (uint64_t)duration - 1) / SECOND + 1, NEVER);
}

static uint64_t pages_of(const struct file *f, unsigned stage) { return (f->h.m << stage) / PAGE_CELLS; }

/* Returns the index of the first slot of a key's first or second bucket. */
static uint64_t bucket_of(const struct file *f, const struct view *v, unsigned stage, const struct hash *h, unsigned second) {
    uint64_t page = (uint64_t)(stage_at(f, v, stage) - v->body) + PAGE_WORDS * high_product(h->hi, pages_of(f, stage));
    return page + BUCKET_SLOTS * (second ? 16 + h->lo / 16 % 16 : h->lo % 16);
}

static bool is_drained(const struct attempt *a, unsigned stage) {
    return stage + 1 < a->v->stages && atomic_load(stage_end(a->f, a->v, stage)) <= a->now;
}

INTERNAL void prefetch_ttl(const struct file *f, const struct view *v, const struct hash *h) {
    for (unsigned stage = v->stages > 2 ? v->stages - 2 : 0; stage < v->stages; stage++) {
        for (unsigned line = 0; line < 4; line++) {
            __builtin_prefetch((const void *)(v->body + bucket_of(f, v, stage, h, line / 2) + (uint64_t)line % 2 * 8));
        }
    }
}

/* Reads a key's buckets in one stage, once. It updates a->other, and sets a->vacant to the free slot that a writer would take. */
static void survey(struct attempt *a, unsigned stage) {
    unsigned most_free = 0;
    a->vacant = (struct place){0, MOST_STAGES, 0};
    for (unsigned second = 0; second < 2; second++) {
        uint64_t first = bucket_of(a->f, a->v, stage, a->h, second);
        uint64_t entries[BUCKET_SLOTS];
        unsigned free_slots = 0;
        for (unsigned i = 0; i < BUCKET_SLOTS; i++) {
            uint64_t entry = entries[i] = atomic_load(&a->v->body[first + i]);
            free_slots |= (unsigned)(expiry_of(entry) <= a->now) << i;
            if (UNLIKELY(is_entry_of(entry, a->h)) && expiry_of(entry) > a->now && rank_of(entry) > rank_of(a->other.entry) &&
                !(first + i == a->own.index && entry == a->own.entry)) {
                a->other = (struct place){first + i, stage, entry};
            }
        }
        if ((unsigned)__builtin_popcount(free_slots) > most_free) {
            most_free = (unsigned)__builtin_popcount(free_slots);
            a->vacant = (struct place){first + (unsigned)__builtin_ctz(free_slots), stage, entries[__builtin_ctz(free_slots)]};
        }
    }
}

static void find_entries(struct attempt *a) {
    a->other = (struct place){0, 0, 0};
    for (unsigned stage = 0; stage < a->v->stages; stage++) {
        if (!is_drained(a, stage)) {
            survey(a, stage);
        }
    }
}

INTERNAL int look_up_ttl(struct file *f, const struct hash *hashes, size_t n, uint16_t *counts) {
    struct attempt a = {.f = f};
    TRY(begin(&a));
    for (size_t i = 0; i < n; i++) {
        a.h = &hashes[i];
        find_entries(&a);
        counts[i] = a.other.entry & PRESENT;
    }
    return check_view(f, a.v);
}

/* Stores an entry in a slot, unless that has changed, and reports whether it did. */
static bool replace_entry(const struct attempt *a, struct place p, uint64_t next) {
    raise_to(stage_end(a->f, a->v, (unsigned)p.stage), expiry_of(next));
    return atomic_compare_exchange_strong(&a->v->body[p.index], &p.entry, next);
}

/* Finds the key's entries in the file as it is now, and removes the claims that a wrong clock has made. */
static int look(struct attempt *a) {
    for (;;) {
        TRY(begin(a));
        find_entries(a);
        if (a->other.entry & PRESENT || expiry_of(a->other.entry) <= a->now + MOST_CLAIM_SECONDS) {
            return check_view(a->f, a->v);
        }
        if (a->other.entry == a->doubted) { /* The first time, this caller may only have stalled since it read the clock. */
            (void)replace_entry(a, a->other, 0);
        }
        a->doubted = a->other.entry;
    }
}

/* Estimates, from a few pages, how many slots of a stage are in use. */
static double slots_in_use(const struct attempt *a, unsigned stage) {
    uint64_t pages = pages_of(a->f, stage);
    uint64_t sample = least_of(pages, 8);
    uint64_t start = random_word() % pages;
    uint64_t used = 0;
    for (uint64_t i = 0; i < sample * PAGE_WORDS; i++) {
        uint64_t page = (start + i / PAGE_WORDS * (pages / sample)) % pages;
        used += expiry_of(read_cells(stage_at(a->f, a->v, stage) + page * PAGE_WORDS + i % PAGE_WORDS)) > a->now;
    }
    return (double)used * (double)pages / (double)sample;
}

/* Reports whether under a sixth of the slots are in use. A full bucket then means that keys are aimed at its page. */
static bool is_mostly_empty(const struct attempt *a) {
    double used = 0;
    uint64_t slots = 0;
    for (unsigned stage = 0; stage < a->v->stages; stage++) {
        slots += pages_of(a->f, stage) * PAGE_WORDS;
        used += is_drained(a, stage) ? 0 : slots_in_use(a, stage);
    }
    return 6 * used < (double)slots;
}

INTERNAL bool ttl_has_room(struct file *f) {
    struct attempt a = {.f = f};
    return begin(&a) == 0 && slots_in_use(&a, a.v->stages - 1) < (double)(pages_of(f, a.v->stages - 1) * TTL_PAGE_KEYS);
}

/* Takes one step toward placing an entry, after a look. The caller then looks again, and a->own tells whether it was placed. */
static int place_entry(struct attempt *a, uint64_t entry) {
    if (a->vacant.stage == MOST_STAGES && !a->cannot_grow) {
        if (a->v->stages > 1 && is_mostly_empty(a)) {
            a->cannot_grow = -1;
            return 0;
        }
        int result = grow(a->f, a->v);
        a->cannot_grow = result < 0 ? errno : 0;
        return result == BITSTORE_E_CHANGED ? result : 0;
    }
    for (unsigned stage = a->v->stages - 1; a->vacant.stage == MOST_STAGES; survey(a, --stage)) {
        if (stage == 0) {
            return fail(BITSTORE_E_FULL, a->f->path, "the filter is full, and cannot grow: %s",
                        a->cannot_grow > 0 ? strerror(a->cannot_grow) : "one page has far more than its share of the keys");
        }
    }
    if (replace_entry(a, a->vacant, entry)) {
        a->own = (struct place){a->vacant.index, a->vacant.stage, entry};
    }
    return 0;
}

/* An add never takes its entry back, since another may have returned on seeing it. So two that race may both be told "not new". */
INTERNAL int add_ttl(struct file *f, const struct hash *h, int64_t ttl) {
    for (struct attempt a = {.f = f, .h = h};;) {
        TRY(look(&a));
        uint64_t next = make_entry(h, expiry_after(&a, ttl), PRESENT);
        if (a.own.entry) {
            if (!a.other.entry) {
                (void)add_items(a.v, 1);
            }
            return !a.other.entry;
        }
        if (!(a.other.entry & PRESENT)) {
            TRY(place_entry(&a, next));
        } else if (expiry_of(a.other.entry) >= expiry_of(next)) {
            raise_to(stage_end(f, a.v, (unsigned)a.other.stage), expiry_of(a.other.entry)); /* A power cut may have lost that. */
            return check_view(f, a.v);
        } else if (replace_entry(&a, a.other, next)) {
            return check_view(f, a.v);
        }
    }
}

INTERNAL int remove_ttl(struct file *f, const struct hash *h) {
    struct attempt a = {.f = f, .h = h};
    TRY(begin(&a));
    bool removed = false;
    for (unsigned stage = 0; stage < a.v->stages; stage++) { /* Drained ones too: after a power cut, an until may be too low. */
        for (unsigned i = 0; i < 2 * BUCKET_SLOTS; i++) {
            word *slot = &a.v->body[bucket_of(f, a.v, stage, h, i / BUCKET_SLOTS) + i % BUCKET_SLOTS];
            for (uint64_t entry = atomic_load(slot); is_entry_of(entry, h) && entry & PRESENT;) {
                if (atomic_compare_exchange_strong(slot, &entry, 0)) {
                    removed |= expiry_of(entry) > a.now;
                    break;
                }
            }
        }
    }
    if (removed) {
        (void)add_items(a.v, -1);
    }
    TRY(check_view(f, a.v));
    return removed;
}

/* A caller writes its claim, and then looks again. Of two that race, at least one sees the other and withdraws. */
INTERNAL int claim_ttl(struct file *f, const struct hash *h, int64_t lease, bitstore_claim *claim) {
    for (struct attempt a = {.f = f, .h = h};;) {
        TRY(look(&a));
        if (a.own.entry && !a.other.entry) {
            memcpy(claim, &(struct claim){a.own, *h, f->h.id}, sizeof(struct claim));
            return 0;
        }
        if (a.own.entry) {
            (void)replace_entry(&a, a.own, 0);
            a.own.entry = 0;
            for (uint64_t pause = random_word() % 16; pause > 0; pause--) { /* The two must fall out of step. */
                (void)sched_yield();
            }
        } else if (!a.other.entry) {
            TRY(place_entry(&a, make_entry(h, expiry_after(&a, lease), CLAIMED)));
        } else if (a.other.entry & PRESENT) {
            return fail(BITSTORE_E_PRESENT, f->path, "the key is present");
        } else {
            return fail(BITSTORE_E_CLAIMED, f->path, "the key is claimed by another");
        }
    }
}

/* Starts a call on a claim, and ends the caller's hold on its slot: a later claim of the key may be the very same word. */
static int take_claim(struct attempt *a, bitstore_claim *claim, struct claim *c) {
    memcpy(c, claim, sizeof *c);
    TRY(begin(a));
    if (c->file_id != a->f->h.id || c->slot.stage >= a->v->stages || c->slot.index >= (uint64_t)(a->v->last_word - a->v->body)) {
        return fail(BITSTORE_E_INVALID, a->f->path, "that is not a claim that was won in this file");
    }
    struct claim ended = *c;
    ended.slot.entry = 0;
    memcpy(claim, &ended, sizeof ended);
    return 0;
}

INTERNAL int finish_claim(struct file *f, bitstore_claim *claim) {
    struct attempt a = {.f = f};
    struct claim c;
    TRY(take_claim(&a, claim, &c));
    if (c.slot.entry && replace_entry(&a, c.slot, make_entry(&c.hash, expiry_after(&a, f->ttl), PRESENT))) {
        (void)add_items(a.v, 1);
    } else {
        TRY(add_ttl(f, &c.hash, f->ttl));
    }
    return check_view(f, a.v);
}

INTERNAL int release_claim(struct file *f, bitstore_claim *claim) {
    struct attempt a = {.f = f};
    struct claim c;
    memcpy(&c, claim, sizeof c);
    if (!c.slot.entry) {
        return 0;
    }
    TRY(take_claim(&a, claim, &c));
    (void)replace_entry(&a, c.slot, 0);
    return check_view(f, a.v);
}

INTERNAL int extend_claim(struct file *f, bitstore_claim *claim, int64_t lease) {
    struct attempt a = {.f = f};
    struct claim c;
    TRY(take_claim(&a, claim, &c));
    uint64_t old_expiry = expiry_of(c.slot.entry);
    uint64_t next = make_entry(&c.hash, greatest_of(expiry_after(&a, lease), old_expiry), CLAIMED);
    if (c.slot.entry && replace_entry(&a, c.slot, next)) {
        c.slot.entry = next;
        memcpy(claim, &c, sizeof c);
        TRY(begin(&a)); /* If the claim ran out before it was changed, another caller may have won the key in another slot. */
        if (a.now < old_expiry) {
            return 0;
        }
        TRY(release_claim(f, claim));
    }
    TRY(check_view(f, a.v));
    return fail(BITSTORE_E_CLAIM_LOST, f->path, "the claim is no longer held");
}
