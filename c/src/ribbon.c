/* Lookups in a ribbon filter. The names of the numbers are those of docs/format.md. */
#include "internal.h"

/* Returns the bytes of a page from an offset on, as a word. No trailer can lead it to read outside the page. */
static uint64_t page_bytes(const uint8_t *page, int64_t at, int64_t size) {
    uint64_t value = 0;
    memcpy(&value, page + least_of((uint64_t)at, PAGE_BYTES - 8), 8);
    return size < 8 ? value & ((UINT64_C(1) << 8 * size) - 1) : value;
}

/* Returns a(j), the first slot of the places in eighth j. */
static int64_t eighth_start(uint64_t trailer, int64_t j) {
    int64_t d = j >= 1 && j <= 7 ? (int64_t)(((trailer >> (8 + 7 * j)) + 64) % 128) - 64 : 0;
    return j * (int64_t)(trailer % 4096) + 2 * d - 8 - 5 * (int64_t)(trailer >> 12 & 7);
}

INTERNAL bool has_in_ribbon(const struct file *f, const struct view *v, const struct hash *h) {
    uint64_t pages = f->h.m / PAGE_CELLS;
    const uint8_t *page = v->base + PAGE_BYTES * (1 + high_product(h->hi, pages));
    uint64_t trailer = page_bytes(page, PAGE_BYTES - 8, 8);
    int64_t g = (int64_t)(trailer % 4096);
    if (g < 64 || g > 4088) {
        return true;
    }
    int64_t u = (int64_t)(h->hi * pages >> 40);
    int64_t start = eighth_start(trailer, u >> 21);
    int64_t s = start + ((eighth_start(trailer, (u >> 21) + 1) - start) * (u % (1 << 21)) >> 21);
    s = s < 0 ? 0 : s > 8 * g - 64 ? 8 * g - 64 : s;

    int64_t whole_blocks = g / 8;
    int64_t q = g % 8;
    int64_t c = 4088 / g;
    int64_t narrow_blocks = whole_blocks - (4088 % g > q ? 4088 % g - q : 0) / 8;
    int64_t b = s / 64;
    int64_t columns = c + (b >= narrow_blocks);
    int64_t at = 8 * (b * c + (b > narrow_blocks ? b - narrow_blocks : 0));
    int64_t next_size = b + 1 < whole_blocks ? 8 : q;
    uint64_t row = h->lo * (uint64_t)(8 * g + 1) | 1;
    uint64_t fingerprint = draw(h, 0);
    for (int64_t i = 0; i < columns; i++) {
        uint128 slots = (uint128)page_bytes(page, at + 8 * columns + i * next_size, next_size) << 64 | page_bytes(page, at + 8 * i, 8);
        if ((uint64_t)__builtin_parityll((uint64_t)(slots >> s % 64) & row) != (fingerprint >> i & 1)) {
            return false;
        }
    }
    return true;
}
