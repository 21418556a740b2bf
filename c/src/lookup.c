/* The public calls that look keys up. Each hashes its keys, and hands them to the code for the file's kind. */
#include "calls.h"

INTERNAL void prefetch_key(const struct file *f, const struct view *v, const struct hash *h) {
    if (f->h.kind == BITSTORE_TTL) {
        prefetch_ttl(f, v, h);
    } else if (f->h.kind == BITSTORE_RIBBON) {
        __builtin_prefetch(v->base + PAGE_BYTES * (2 + high_product(h->hi, f->h.m / PAGE_CELLS)) - 8);
    } else if (f->h.kind != BITSTORE_EXPIRING) {
        for (unsigned stage = 0; stage < v->stages; stage++) {
            prefetch_bits(f, stage_at(f, v, stage), f->h.m << stage, h);
        }
    }
}

static bool is_on_allowlist(const struct file *f, const struct view *v, const struct hash *h) {
    uint64_t wanted[2] = {__builtin_bswap64(h->hi), __builtin_bswap64(h->lo)};
    for (uint64_t from = 0, to = f->allowlist_length; from < to;) {
        uint64_t middle = from + (to - from) / 2;
        int order = memcmp(v->base + f->allowlist_at + sizeof wanted * middle, wanted, sizeof wanted);
        if (order == 0) {
            return true;
        }
        *(order < 0 ? &from : &to) = middle + (order < 0);
    }
    return false;
}

static unsigned count_in_view(const struct file *f, const struct view *v, const struct hash *h) {
    if (f->h.kind == BITSTORE_COUNTING) {
        return least_counter(f, v->body, h);
    }
    if (f->h.kind == BITSTORE_RIBBON) {
        return has_in_ribbon(f, v, h);
    }
    for (unsigned stage = v->stages; stage-- > 0;) { /* A plain filter is one stage. */
        if (has_bits(f, stage_at(f, v, stage), f->h.m << stage, h)) {
            return 1;
        }
    }
    return 0;
}

INTERNAL int look_up(struct file *f, const struct hash *hashes, size_t n, uint16_t *counts) {
    const struct view *v = NULL;
    TRY(current_view(f, &v));
    for (size_t i = 0; i < n; i++) {
        prefetch_key(f, v, &hashes[i]);
    }
    if (f->h.kind == BITSTORE_TTL) {
        return look_up_ttl(f, hashes, n, counts);
    }
    if (f->h.kind == BITSTORE_EXPIRING) {
        return look_up_expiring(f, v, hashes, n, counts);
    }
    for (size_t i = 0; i < n; i++) {
        unsigned count = count_in_view(f, v, &hashes[i]);
        counts[i] = count && is_on_allowlist(f, v, &hashes[i]) ? 0 : (uint16_t)count;
    }
    return check_view(f, v);
}

static int count_key(struct file *f, const bitstore_key *key) {
    uint16_t count = 0;
    if (covers(f->h.keys)) {
        return has_covered(f, key);
    }
    if (is_filter(f->h.kind)) {
        struct hash h;
        TRY(convert_and_hash(f, key, &h));
        TRY(look_up(f, &h, 1, &count));
        return count;
    }
    const struct view *v = atomic_load(&f->latest);
    uint64_t cell = 0;
    int in_range = cell_of(f, key, &cell);
    TRY(in_range);
    count = in_range ? (uint16_t)read_counter(v->body, f->h.width, cell) : 0;
    TRY(check_view(f, v));
    return count;
}

int bitstore_count(bitstore *handle, bitstore_key key) {
    struct loan loan = start_reading(handle);
    return end_reading(handle, loan, count_key(loan.file, &key));
}

__attribute__((noinline)) static int has_any_key(bitstore *handle, bitstore_key key) {
    int count = bitstore_count(handle, key);
    return count > 0 ? 1 : count;
}

int bitstore_has(bitstore *handle, bitstore_key key) {
    struct file *f = handle->file;
    return f && is_usual(f, key) ? has_single_line(f, key.data, key.size) : has_any_key(handle, key);
}

INTERNAL int at_index(int result, size_t index) {
    if (result == BITSTORE_E_BAD_KEY || result == BITSTORE_E_OUT_OF_RANGE) {
        note_index(index);
    }
    return result;
}

INTERNAL size_t hash_keys(const struct file *f, const bitstore_key *keys, size_t n, struct hash *hashes, int *result) {
    size_t i = 0;
    while (i < n && (*result = hash_key(f, &keys[i], &hashes[i])) == 0) {
        i++;
    }
    return i;
}

INTERNAL void prefetch_value(const struct file *f, const bitstore_key *keys, size_t i, size_t n) {
    enum { AHEAD = 16 };
    uint64_t cell = 0;
    if (!is_filter(f->h.kind) && i + AHEAD < n && keys[i + AHEAD].type >= BITSTORE_SIGNED && cell_of(f, &keys[i + AHEAD], &cell) > 0) {
        __builtin_prefetch((const void *)(atomic_load(&f->latest)->body + cell * f->h.width / 64));
    }
}

static int has_many(struct file *f, const bitstore_key *keys, size_t count, bool *found) {
    const struct view *v = atomic_load(&f->latest);
    size_t done = f->single_line ? has_single_lines(f, v, keys, count, found) : 0;
    for (; done < count && (!is_filter(f->h.kind) || covers(f->h.keys)); done++) {
        prefetch_value(f, keys, done, count);
        int result = count_key(f, &keys[done]);
        TRY(at_index(result, done));
        found[done] = result;
    }
    while (done < count) {
        struct hash hashes[BATCH];
        uint16_t counts[BATCH];
        int refusal = 0;
        size_t n = hash_keys(f, keys + done, least_of(BATCH, count - done), hashes, &refusal);
        TRY(at_index(refusal, done + n));
        TRY(look_up(f, hashes, n, counts));
        for (size_t i = 0; i < n; i++) {
            found[done++] = counts[i];
        }
    }
    return check_view(f, v);
}

int bitstore_has_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *found) {
    struct loan loan = start_reading(handle);
    return end_reading(handle, loan, has_many(loan.file, keys, count, found));
}
