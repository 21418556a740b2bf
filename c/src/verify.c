/* Checking a file for damage. It reads with pread, so that holes take no memory, and a bad block is an error and not a signal. */
#include "internal.h"

enum { READ_AT_ONCE = 256 * PAGE_BYTES };

/* Adds to *sum the checksum of so many bytes of the file from an offset on. */
static int sum_blocks(struct file *f, uint8_t *buffer, uint64_t at, uint64_t size, uint64_t *sum) {
    static const uint8_t zeros[PAGE_BYTES];
    for (uint64_t end = at + size; at < end; at += READ_AT_ONCE) {
        off_t data = lseek(f->fd, (off_t)at, SEEK_DATA);
        if (data > (off_t)at) {
            at += ((uint64_t)data - at) / PAGE_BYTES * PAGE_BYTES;
        }
        size_t wanted = at < end ? least_of(READ_AT_ONCE, end - at) : 0;
        ssize_t got = read_at(f->fd, buffer, wanted, at);
        if (got != (ssize_t)wanted) {
            return got < 0 ? fail_system(f->path, "read it") : file_changed(f);
        }
        for (size_t block = 0; block < wanted; block += PAGE_BYTES) {
            size_t length = least_of(PAGE_BYTES, wanted - block);
            if (memcmp(buffer + block, zeros, length) != 0) {
                uint64_t placed[2] = {XXH3_64bits(buffer + block, length), at + block};
                *sum += XXH3_64bits(placed, sizeof placed);
            }
        }
    }
    return 0;
}

static int verify_content(struct file *f, const struct header *h) {
    uint8_t *buffer = malloc(READ_AT_ONCE);
    if (!buffer) {
        return fail_system(f->path, "verify it");
    }
    uint64_t sum = 0;
    uint64_t at = PAGE_BYTES;
    int result = 0;
    for (size_t part = 0; part <= LENGTH(h->sections) && result == 0; part++) {
        uint64_t size = 8 * (part ? (h->sections[part - 1].size + 7) / 8 : body_words(h));
        result = sum_blocks(f, buffer, at, size, &sum);
        at += size;
    }
    free(buffer);
    TRY(result);
    return sum == h->checksum ? 0 : fail(BITSTORE_E_CORRUPT, f->path, "the file is corrupt: its content does not match its checksum");
}

INTERNAL int verify_file(struct file *f) {
    const struct view *v = NULL;
    TRY(current_view(f, &v));
    TRY(check_view(f, v));
    struct header now = {0}; /* The file may have been sealed since it was opened. */
    TRY(read_header(f->fd, f->path, &now));
    uint64_t used = f->h.m * f->h.width % 64;
    bool stray_bits = used && read_cells(&v->body[body_words(&f->h) - 1]) >> used;
    TRY(now.id == f->h.id ? check_view(f, v) : file_changed(f));
    if (stray_bits) {
        return fail(BITSTORE_E_CORRUPT, f->path, "the file is corrupt: bits are set past its last cell");
    }
    return now.sealed ? verify_content(f, &now) : 0;
}
