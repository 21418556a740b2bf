/* Mapping a file, and mapping it again each time that it grows. No step takes a lock, so a fork at any moment leaves the child able to go
 * on. */
#include "internal.h"

/* Turns readahead off where it would read pages that nobody wants, and asks for huge pages where no write can dirty one whole. */
static void advise(const struct file *f, const struct view *v) {
    struct stat status;
    if (v->size <= 1 << 20 || fstat(f->fd, &status) != 0) {
        return;
    }
    uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    if (v->size > memory / 2 || (uint64_t)status.st_blocks * 512 < v->size / 2) {
        (void)madvise(v->base, v->size, MADV_RANDOM);
    } else if (f->h.sealed && v->size >= 8 << 20) {
        (void)madvise(v->base, v->size, MADV_HUGEPAGE);
    }
}

/* Maps the file as h describes it. */
INTERNAL int map_view(struct file *f, const struct header *h, struct view **out) {
    size_t size = file_size(h);
    uint8_t *base = mmap(NULL, size, f->writable ? PROT_READ | PROT_WRITE : PROT_READ, MAP_SHARED, f->fd, 0);
    if (base == MAP_FAILED) {
        return fail_system(f->path, "map it");
    }
    struct view *v = malloc(sizeof *v);
    struct watched *watched = v ? watch_mapping(f, base, size) : NULL;
    if (!watched) {
        free(v);
        (void)munmap(base, size);
        errno = ENOMEM;
        return fail_system(f->path, "map it");
    }
    word *last_word = (word *)(base + size) - 1;
    *v = (struct view){
        .base = base,
        .size = size,
        .body = (word *)(base + PAGE_BYTES),
        .last_word = last_word,
        .mark = has_stages(h->kind) ? last_word - 1 : NULL,
        .growth = h->growth,
        .stages = (unsigned)(h->growth % 256) + 1,
        .watched = watched,
    };
    advise(f, v);
    *out = v;
    return 0;
}

INTERNAL void unmap_view(struct view *v) {
    int saved = errno;
    unwatch_mapping(v->watched);
    (void)munmap(v->base, v->size);
    free(v);
    errno = saved;
}

/* Makes *v, which is outdated, a view of the file as it is now. */
INTERNAL int catch_up(struct file *f, const struct view **v) {
    struct view *latest = atomic_load(&f->latest);
    while (is_outdated(latest)) {
        TRY(check_view(f, latest));
        struct header now = {0};
        int result = read_header(f->fd, f->path, &now);
        if (result == BITSTORE_E_SYSTEM) {
            return result;
        }
        if (result < 0 || now.id != f->h.id || now.kind != f->h.kind || now.m != f->h.m || file_size(&now) <= latest->size) {
            return file_changed(f);
        }
        struct view *next = NULL;
        TRY(map_view(f, &now, &next));
        next->older = latest;
        if (atomic_compare_exchange_strong(&f->latest, &latest, next)) {
            (void)madvise(latest->base, latest->size, MADV_DONTNEED); /* or each page would count twice as the process's memory */
            atomic_store(&f->growth_errno, 0);
            latest = next;
        } else {
            unmap_view(next);
        }
    }
    *v = latest;
    return 0;
}

/* Takes the steps of a growth that follow the lengthening of the file. */
static int publish_stage(struct file *f, const struct view *old, const struct view *next, bool reserved) {
    for (word *page = old->last_word + 1; !reserved && page < next->last_word; page += PAGE_WORDS) {
        atomic_fetch_add(page, 0);
    }
    word *mark = next->last_word - 1;
    uint64_t unmarked = 0;
    atomic_compare_exchange_strong(mark, &unmarked, random_word() << 8 | old->stages);
    uint64_t growth = atomic_load(mark);
    TRY(check_view(f, old));
    if (growth % 256 != old->stages) {
        errno = EIO;
        return fail(BITSTORE_E_CORRUPT, f->path, "the file is corrupt: what follows its last stage is not another");
    }
    size_t last_page = (next->size - 1) & ~((size_t)sysconf(_SC_PAGESIZE) - 1);
    if (msync(next->base + last_page, next->size - last_page, MS_SYNC) != 0) {
        record_sync_error(f);
        return fail_system(f->path, "grow it");
    }
    TRY(check_view(f, old)); /* Lengthening would hide a truncation from any check but this. */
    uint64_t before = old->growth;
    atomic_compare_exchange_strong(growth_word(old), &before, growth);
    return 0;
}

static int add_stage(struct file *f, const struct view *v) {
    struct header longer = f->h;
    longer.growth = v->stages;
    bool reserved = false;
    errno = EFBIG;
    if (header_fault(&longer) || lengthen(f->fd, v->size, file_size(&longer), longer.id, &reserved) != 0) {
        return fail_system(f->path, "grow it");
    }
    struct view *next = NULL;
    TRY(map_view(f, &longer, &next));
    int result = publish_stage(f, v, next, reserved);
    unmap_view(next);
    return result;
}

/* Adds a stage after the last one of v, unless that has been done. After a failure it waits a moment before it really tries again. */
INTERNAL int grow(struct file *f, const struct view *v) {
    TRY(check_view(f, v));
    if (is_outdated(v)) {
        return 0;
    }
    errno = atomic_load(&f->growth_errno);
    if (errno && read_clock(CLOCK_MONOTONIC) < atomic_load(&f->retry_growth_at)) {
        return fail_system(f->path, "grow it");
    }
    int result = add_stage(f, v);
    atomic_store(&f->retry_growth_at, read_clock(CLOCK_MONOTONIC) + 10 * MILLISECOND);
    atomic_store(&f->growth_errno, result < 0 ? errno : 0);
    return result;
}
