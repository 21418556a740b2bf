/* The public calls that open, describe, sync and close a handle. */
#include "calls.h"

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
