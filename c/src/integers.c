/* The values of bitmaps and counter maps. */
#include "internal.h"

/* Gives the cell of a value and returns 1, or returns 0 if the value is outside the range. */
INTERNAL int cell_of(const struct file *f, const bitstore_key *key, uint64_t *cell) {
    uint64_t value = key->number;
    bool too_large = key->type == BITSTORE_UNSIGNED && value > INT64_MAX;
    if (key->type == BITSTORE_BYTES || key->type > BITSTORE_UNSIGNED) {
        return bad_key(f, "it is bytes, and a bitmap or a counter map takes a number, or its text");
    }
    if (key->type == BITSTORE_TEXT && f->h.keys == FORM_IPV4) {
        uint32_t address = 0;
        if (!parse_ipv4(trim_space(text_of(key)), &address)) {
            return bad_key(f, "it is not a single IPv4 address");
        }
        value = address;
    } else if (key->type == BITSTORE_TEXT) {
        bool negative = false;
        if (!parse_decimal(trim_space(text_of(key)), &negative, &value, &too_large)) {
            return bad_key(f, "it is not a whole number in plain digits");
        }
        too_large |= value > (uint64_t)INT64_MAX + negative;
        value = negative ? 0 - value : value;
    }
    *cell = value - (uint64_t)f->h.min;
    return !too_large && (int64_t)value >= f->h.min && *cell < f->h.m;
}
