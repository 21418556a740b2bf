/* The public calls: each checks its arguments, hashes its keys, and hands them to the file's family. */
#include "internal.h"

struct bitstore {
    struct file *file; /* NULL if it follows its path */
    struct follower *follower;
};

#define LONGEST_LEASE_MS (INT64_C(12) * 3600 * 1000)

/* ---- Opening and closing ---- */

static int make_handle(struct file *f, bool follows, bitstore **handle) {
    bitstore *made = calloc(1, sizeof *made);
    int result = !made ? fail_system(f->path, "open it") : follows ? start_following(f, &made->follower) : 0;
    if (!made || result < 0) {
        int saved = errno;
        free(made);
        (void)close_file(f);
        errno = saved;
        return result;
    }
    made->file = follows ? NULL : f;
    *handle = made;
    return 0;
}

int bitstore_open(const char *path, unsigned flags, bitstore **handle) {
    *handle = NULL;
    if (!path || flags > BITSTORE_FOLLOW) {
        return fail(BITSTORE_E_INVALID, path, "give a path, and at most one flag: a handle that follows its path cannot write");
    }
    struct file *f = NULL;
    TRY(open_file(path, flags == BITSTORE_WRITABLE, &f));
    return make_handle(f, flags == BITSTORE_FOLLOW, handle);
}

int bitstore_open_or_create(const char *path, const bitstore_config *config, bitstore **handle) {
    *handle = NULL;
    if (!path || !*path || !config) {
        return fail(BITSTORE_E_INVALID, NULL, "give a path and settings");
    }
    struct file *f = NULL;
    TRY(open_or_create_file(path, config, &f));
    return make_handle(f, false, handle);
}

int bitstore_reload(bitstore *handle) {
    return handle->file ? fail(BITSTORE_E_INVALID, handle->file->path, "the handle does not follow its path")
                        : reload(handle->follower, true);
}

int bitstore_sync(bitstore *handle) { return handle->file ? sync_file(handle->file) : 0; }

int bitstore_close(bitstore *handle) {
    if (!handle) {
        return 0;
    }
    struct bitstore closing = *handle;
    free(handle);
    if (closing.file) {
        return close_file(closing.file);
    }
    stop_following(closing.follower);
    return 0;
}

/* The file that one call reads. */
struct loan {
    struct file *file;
    unsigned slot;
};

ALWAYS_INLINE struct loan start_reading(bitstore *handle) {
    struct loan loan = {handle->file, 0};
    if (UNLIKELY(!loan.file)) {
        loan.file = borrow_file(handle->follower, &loan.slot);
    }
    return loan;
}

/* Ends the loan, and passes the call's result on. */
ALWAYS_INLINE int end_reading(bitstore *handle, struct loan loan, int result) {
    if (UNLIKELY(!handle->file)) {
        return_file(handle->follower, loan.slot);
    }
    return result;
}

int bitstore_verify(bitstore *handle) {
    struct loan loan = start_reading(handle);
    return end_reading(handle, loan, verify_file(loan.file));
}

static bitstore_info info_of_header(const struct header *h) {
    return (bitstore_info){
        .kind = h->kind,
        .width = (int)h->width,
        .keys = form_name(h->keys),
        .layout = layout_name(h->layout),
        .m = h->m,
        .k = h->k,
        .capacity = h->capacity,
        .fp_rate = h->rate,
        .seed = h->seed,
        .min = h->min,
        .max = is_filter(h->kind) ? 0 : (int64_t)((uint64_t)h->min + h->m - 1),
        .file_size = file_size(h),
        .sealed = h->sealed,
    };
}

/* Returns why the file cannot grow. A failure is forgotten once enough keys have left the last stage. */
static int current_growth_errno(struct file *f, const struct view *v) {
    if (atomic_load(&f->growth_errno) && (f->h.kind == BITSTORE_TTL ? ttl_has_room(f) : growing_has_room(f, v))) {
        atomic_store(&f->growth_errno, 0);
    }
    return atomic_load(&f->growth_errno);
}

static int describe(struct file *f, bitstore_info *info) {
    const struct view *v = NULL;
    TRY(current_view(f, &v));
    uint64_t items = 0;
    for (size_t at = COUNTS_AT; at < (has_stages(f->h.kind) ? GROWTH_AT : PAGE_BYTES); at += 64) {
        items += atomic_load((const word *)(v->base + at));
    }
    *info = info_of_header(&f->h);
    info->items = items > INT64_MAX ? 0 : items;
    info->file_size = v->size;
    info->ttl_ms = f->ttl == INT64_MAX ? BITSTORE_FOREVER : f->ttl / MILLISECOND + (f->ttl % MILLISECOND > 0);
    info->detached = !is_at(f->fd, f->where);
    info->growth_errno = current_growth_errno(f, v);
    return check_view(f, v);
}

int bitstore_describe(bitstore *handle, bitstore_info *info) {
    struct loan loan = start_reading(handle);
    return end_reading(handle, loan, describe(loan.file, info));
}

/* ---- Lookups ---- */

/* Reports whether a key can take the shortest way: it needs no conversion, and has one line. */
ALWAYS_INLINE bool is_usual(const struct file *f, bitstore_key key) {
    return key.type <= BITSTORE_TEXT && f->keys_as_given[key.type] && f->single_line;
}

ALWAYS_INLINE int hash_key(const struct file *f, const bitstore_key *key, struct hash *h) {
    if (is_usual(f, *key)) {
        h->h64 = hash64(key->data, key->size, f->h.seed);
        return 0;
    }
    return convert_and_hash(f, key, h);
}

static void prefetch_key(const struct file *f, const struct view *v, const struct hash *h) {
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

static int at_index(int result, size_t index) {
    if (result == BITSTORE_E_BAD_KEY || result == BITSTORE_E_OUT_OF_RANGE) {
        note_index(index);
    }
    return result;
}

/* Hashes keys up to the first that is bad, and returns how many those were. */
static size_t hash_keys(const struct file *f, const bitstore_key *keys, size_t n, struct hash *hashes, int *result) {
    size_t i = 0;
    while (i < n && (*result = hash_key(f, &keys[i], &hashes[i])) == 0) {
        i++;
    }
    return i;
}

/* Starts loading the cell of a value that a loop will come to soon. */
static void prefetch_value(const struct file *f, const bitstore_key *keys, size_t i, size_t n) {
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

/* ---- Writes ---- */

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

/* ---- For the tests and the Python package ---- */

void bitstore_private_set_time(bitstore *handle, int64_t seconds) {
    struct loan loan = start_reading(handle);
    atomic_store(&loan.file->stopped_clock, seconds * SECOND);
    (void)end_reading(handle, loan, 0);
}

void bitstore_private_set_ttl(bitstore *handle, int64_t ttl_ms) {
    if (handle->file && handle->file->h.kind == BITSTORE_TTL && ttl_ms > 0) {
        handle->file->ttl = nanoseconds_of(ttl_ms);
    }
}

bool bitstore_private_check_is_due(bitstore *handle) { return handle->follower && check_is_due(handle->follower); }

int bitstore_private_plan(const bitstore_config *config, bitstore_info *info, uint64_t *first_stage) {
    struct header h = {0};
    TRY(header_of_config(config, NULL, &h));
    *info = info_of_header(&h);
    *first_stage = 0;
    return h.kind == BITSTORE_GROWING ? first_stage_keys(&h, NULL, first_stage) : 0;
}
