/* The public calls that add, remove and claim keys. Each hashes its keys, and hands them to the code for the file's kind. */
#include "calls.h"

static int check_writable(const bitstore *handle) {
    if (UNLIKELY(!handle->file || !handle->file->writable)) {
        return fail(BITSTORE_E_READ_ONLY, handle->file ? handle->file->path : NULL, "the file was not opened for writing");
    }
    return 0;
}

static int check_ttl_writable(const bitstore *handle) {
    TRY(check_writable(handle));
    const struct file *f = handle->file;
    return f->h.kind == BITSTORE_TTL
               ? 0
               : fail(BITSTORE_E_UNSUPPORTED, f->path, "that call needs a TTL filter, and this is %s", kind_noun(f->h.kind));
}

/* A change is to add a key for a time to live, which is 0 outside TTL filters, or this. */
enum { REMOVAL = -1 };

static int change_hash(struct file *f, const struct hash *h, int64_t change) {
    if (f->h.kind == BITSTORE_TTL) {
        return change == REMOVAL ? remove_ttl(f, h) : add_ttl(f, h, change);
    }
    if (f->h.kind == BITSTORE_GROWING) {
        return add_growing(f, h);
    }
    const struct view *v = atomic_load(&f->latest);
    TRY(check_view(f, v));
    bool counts = f->h.kind == BITSTORE_COUNTING;
    bool answer = !counts             ? add_bits(f, v->body, f->h.m, h)
                  : change == REMOVAL ? remove_counters(f, v->body, h)
                                      : add_counters(f, v->body, h);
    if (answer || (counts && change != REMOVAL)) {
        (void)add_items(v, change == REMOVAL ? -1 : 1);
    }
    TRY(check_view(f, v));
    return answer;
}

static int change_value(struct file *f, const bitstore_key *key, int step) {
    const struct view *v = atomic_load(&f->latest);
    uint64_t cell = 0;
    int in_range = cell_of(f, key, &cell);
    TRY(in_range);
    TRY(check_view(f, v));
    if (!in_range) {
        return step < 0 ? 0
                        : fail(BITSTORE_E_OUT_OF_RANGE, f->path, "the value is outside the range %lld..%lld", (long long)f->h.min,
                               (long long)((uint64_t)f->h.min + f->h.m - 1));
    }
    unsigned before = step_counter(v->body, f->h.width, cell, step);
    bool full = before == (1U << f->h.width) - 1;
    if (step > 0 ? !full : before && (!full || f->h.width == 1)) {
        (void)add_items(v, step);
    }
    TRY(check_view(f, v));
    return (step > 0) == (before == 0);
}

static int change_block(struct file *f, const bitstore_key *key, int64_t change) {
    struct block b = {0};
    TRY(block_of_entry(f, key, &b));
    int any = 0;
    for (bool more = true; more;) {
        uint128 first = 0;
        unsigned digits = 0;
        more = cut_prefix(&b, &first, &digits);
        struct hash h = hash_prefix(f, &b, first, digits);
        int answer = change_hash(f, &h, change);
        TRY(answer);
        any |= answer;
    }
    return any;
}

static int change_key(struct file *f, const bitstore_key *key, int64_t change) {
    if (!is_filter(f->h.kind)) {
        return change_value(f, key, change == REMOVAL ? -1 : 1);
    }
    if (f->h.keys == FORM_IP) {
        return change_block(f, key, change);
    }
    struct hash h = {0, 0, 0};
    TRY(hash_key(f, key, &h));
    if (!f->single_line) {
        prefetch_key(f, atomic_load(&f->latest), &h);
    }
    return change_hash(f, &h, change);
}

__attribute__((noinline)) static int add_any_key(bitstore *handle, bitstore_key key) {
    TRY(check_writable(handle));
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): check_writable has refused a handle without a file. */
    return change_key(handle->file, &key, handle->file->ttl);
}

int bitstore_add(bitstore *handle, bitstore_key key) {
    struct file *f = handle->file;
    return f && f->writable && is_usual(f, key) ? add_single_line(f, key.data, key.size) : add_any_key(handle, key);
}

int bitstore_add_for(bitstore *handle, bitstore_key key, int64_t ttl_ms) {
    TRY(check_ttl_writable(handle));
    if (ttl_ms <= 0) {
        return fail(BITSTORE_E_INVALID, handle->file->path, "a time to live must be above 0");
    }
    return change_key(handle->file, &key, nanoseconds_of(ttl_ms));
}

int bitstore_add_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *is_new) {
    if (is_new && count) {
        memset(is_new, 0, count * sizeof *is_new);
    }
    TRY(check_writable(handle));
    struct file *f = handle->file;
    bool hashes_ahead = is_filter(f->h.kind) && f->h.keys != FORM_IP;
    for (size_t done = 0; done < count;) {
        struct hash hashes[BATCH];
        int refusal = 0;
        size_t n = hashes_ahead ? hash_keys(f, keys + done, least_of(BATCH, count - done), hashes, &refusal) : 1;
        for (size_t i = 0; hashes_ahead && i < n; i++) {
            prefetch_key(f, atomic_load(&f->latest), &hashes[i]);
        }
        prefetch_value(f, keys, done, count);
        for (size_t i = 0; i < n; i++, done++) {
            int answer = hashes_ahead ? change_hash(f, &hashes[i], f->ttl) : change_key(f, &keys[done], f->ttl);
            TRY(at_index(answer, done));
            if (is_new) {
                is_new[done] = answer;
            }
        }
        if (refusal < 0) { /* Its message is made again, since an add may have set another. If it passes this time, the loop goes on. */
            TRY(at_index(hash_key(f, &keys[done], hashes), done));
        }
    }
    return 0;
}

int bitstore_remove(bitstore *handle, bitstore_key key) {
    TRY(check_writable(handle));
    struct file *f = handle->file;
    if (f->h.kind == BITSTORE_BLOOM || f->h.kind == BITSTORE_GROWING) {
        return fail(BITSTORE_E_UNSUPPORTED, f->path, "%s cannot remove keys; a TTL filter and a counting filter can", kind_noun(f->h.kind));
    }
    return change_key(f, &key, REMOVAL);
}

/* ---- Claims ---- */

#define LONGEST_LEASE_MS (INT64_C(12) * 3600 * 1000)

static int check_lease(const bitstore *handle, int64_t lease_ms) {
    TRY(check_ttl_writable(handle));
    if (lease_ms <= 0 || lease_ms > LONGEST_LEASE_MS) {
        return fail(BITSTORE_E_INVALID, handle->file->path, "a lease must be above 0 and at most 12 hours; extend it for longer work");
    }
    return 0;
}

int bitstore_claim_key(bitstore *handle, bitstore_key key, int64_t lease_ms, bitstore_claim *claim) {
    memset(claim, 0, sizeof *claim);
    TRY(check_lease(handle, lease_ms));
    struct hash h = {0, 0, 0};
    TRY(convert_and_hash(handle->file, &key, &h));
    return claim_ttl(handle->file, &h, nanoseconds_of(lease_ms), claim);
}

int bitstore_claim_done(bitstore *handle, bitstore_claim *claim) {
    TRY(check_ttl_writable(handle));
    return finish_claim(handle->file, claim);
}

int bitstore_claim_release(bitstore *handle, bitstore_claim *claim) {
    TRY(check_ttl_writable(handle));
    return release_claim(handle->file, claim);
}

int bitstore_claim_extend(bitstore *handle, bitstore_claim *claim, int64_t lease_ms) {
    TRY(check_lease(handle, lease_ms));
    return extend_claim(handle->file, claim, nanoseconds_of(lease_ms));
}
