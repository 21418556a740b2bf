/* IP addresses, blocks and ranges, their prefixes, and the host of a URL. */
#include "internal.h"

#include <arpa/inet.h>

static uint128 host_bits(unsigned length) { return length >= 128 ? 0 : ~(uint128)0 >> length; }

/* Reads a number up to limit. Unless it is padded, it has no leading zero, which some programs take for octal. */
static bool parse_small_number(struct text t, unsigned limit, bool padded, unsigned *n) {
    *n = 0;
    for (size_t i = 0; i < t.size; i++) {
        if (!is_digit(t.data[i]) || i == 3) {
            return false;
        }
        *n = 10 * *n + (unsigned)(t.data[i] - '0');
    }
    return t.size && *n <= limit && (padded || t.size == 1 || t.data[0] != '0');
}

INTERNAL bool parse_ipv4(struct text t, uint32_t *address) {
    bool padded = t.size == strlen("000.000.000.000");
    *address = 0;
    for (int i = 0; i < 4; i++) {
        size_t end = find_first(t, '.');
        unsigned octet = 0;
        if ((end == t.size) != (i == 3) || !parse_small_number(text_before(t, end), 255, padded, &octet)) {
            return false;
        }
        *address = *address << 8 | octet;
        t = text_from(t, end + (i < 3));
    }
    return true;
}

static uint128 big_endian_number(const uint8_t *bytes, size_t size) {
    uint128 n = 0;
    for (size_t i = 0; i < size; i++) {
        n |= (uint128)bytes[i] << (120 - 8 * i);
    }
    return n;
}

/* Reads one address of either family as a block. */
static bool parse_address(struct text t, struct block *b) {
    char plain[64];
    uint8_t bytes[16];
    uint32_t dotted = 0;
    size_t last_group = after_last(t, ':');
    bool ends_dotted = contains(t, '.');
    if (t.size > 45 || contains(t, '\0') || (ends_dotted && !parse_ipv4(text_from(t, last_group), &dotted))) {
        return false;
    }
    if (!last_group) {
        *b = (struct block){(uint128)dotted << 96, (uint128)dotted << 96 | host_bits(32), 8};
        return ends_dotted;
    }
    if (ends_dotted) { /* inet_pton does not take the padded form. */
        (void)snprintf(plain, sizeof plain, "%.*s%x:%x", (int)last_group, (const char *)t.data, dotted >> 16, dotted & 0xffff);
    } else {
        (void)snprintf(plain, sizeof plain, "%.*s", (int)t.size, (const char *)t.data);
    }
    if (inet_pton(AF_INET6, plain, bytes) != 1) {
        return false;
    }
    *b = (struct block){big_endian_number(bytes, 16), big_endian_number(bytes, 16), 32};
    return true;
}

/* Makes a run within ::ffff:0:0/96 the IPv4 addresses that it stands for, unless it is all of that block. */
static void unmap_ipv4(struct block *b) {
    if (b->digits == 32 && b->first >> 32 == 0xffff && b->last >> 32 == 0xffff && b->last - b->first < UINT32_MAX) {
        *b = (struct block){b->first << 96, b->last << 96 | host_bits(32), 8};
    }
}

/* Widens an address to the block of a prefix length or a netmask. */
static bool apply_mask(struct text mask, struct block *b) {
    unsigned length = 0;
    uint32_t netmask = 0;
    if (!parse_small_number(mask, 4 * b->digits, false, &length)) {
        if (b->digits != 8 || !parse_ipv4(mask, &netmask) || (~netmask & (~netmask + 1))) {
            return false;
        }
        length = (unsigned)__builtin_popcount(netmask);
    }
    b->first &= ~host_bits(length);
    b->last |= host_bits(length);
    return true;
}

INTERNAL bool parse_block(struct text t, struct block *b) {
    t = trim_space(t);
    size_t percent = find_first(t, '%');
    size_t slash = find_first(t, '/');
    size_t dash = find_first(t, '-');
    struct block end = {0};
    bool parsed = false;
    if (percent < t.size) {
        struct text zone = text_from(t, percent + 1);
        parsed = parse_address(text_before(t, percent), b) && b->digits == 32 && zone.size && slash == t.size && !contains(zone, ':') &&
                 !contains(zone, ' ') && !contains(zone, '\t');
    } else if (slash < t.size) {
        parsed = parse_address(text_before(t, slash), b) && apply_mask(text_from(t, slash + 1), b);
    } else if (dash < t.size) {
        parsed = parse_address(trim_space(text_before(t, dash)), b) && parse_address(trim_space(text_from(t, dash + 1)), &end) &&
                 end.digits == b->digits && b->first <= end.first;
        b->last = end.last;
    } else {
        parsed = parse_address(t, b);
    }
    if (parsed) {
        unmap_ipv4(b);
    }
    return parsed;
}

INTERNAL bool block_of_bytes(struct text t, struct block *b) {
    if (t.size != 4 && t.size != 16) {
        return false;
    }
    uint128 address = big_endian_number(t.data, t.size);
    *b = (struct block){address, address | host_bits(8 * (unsigned)t.size), 2 * (unsigned)t.size};
    unmap_ipv4(b);
    return true;
}

INTERNAL bool is_single(const struct block *b) { return (b->first | host_bits(4 * b->digits)) == b->last; }

/* Takes from the start of a block the largest prefix that lies within it, and reports whether any of the block is left. */
INTERNAL bool cut_prefix(struct block *b, uint128 *first, unsigned *digits) {
    *first = b->first;
    for (*digits = b->digits; *digits > 1; --*digits) {
        uint128 wider = host_bits(4 * (*digits - 1));
        if (*first & wider || (*first | wider) > b->last) {
            break;
        }
    }
    uint128 end = *first | host_bits(4 * *digits);
    b->first = end + 1;
    return end != b->last;
}

/* Hashes the key of the prefix that is the first digits of an address of a block's family. */
INTERNAL struct hash hash_prefix(const struct file *f, const struct block *of, uint128 first, unsigned digits) {
    first &= ~host_bits(4 * digits);
    uint64_t halves[2] = {__builtin_bswap64((uint64_t)(first >> 64)), __builtin_bswap64((uint64_t)first)};
    uint8_t key[18];
    size_t size = of->digits == 8 ? 4 : 16;
    memcpy(key, halves, sizeof halves);
    key[size] = size == 4 ? 4 : 6;
    key[size + 1] = (uint8_t)digits;
    return hash_bytes(f, key, size + 2);
}

/* Drops the start of a URL, such as "https://" or "//", and reports whether there is one. */
INTERNAL bool cut_scheme(struct text *t) {
    size_t n = 0;
    while (n < t->size && (is_letter(t->data[n]) || is_digit(t->data[n]) || t->data[n] == '+' || t->data[n] == '-' || t->data[n] == '.')) {
        n++;
    }
    const char *start = n ? "://" : "//";
    if (t->size - n < strlen(start) || memcmp(t->data + n, start, strlen(start)) != 0) {
        return false;
    }
    *t = text_from(*t, n + strlen(start));
    return true;
}

/* Returns the host of a URL, or else t without its port. An IPv6 address loses its brackets. */
INTERNAL struct text host_of(struct text t) {
    t = trim_space(t);
    if (cut_scheme(&t)) {
        for (const char *end = "/\\?#"; *end; end++) {
            t.size = find_first(t, *end);
        }
        t = text_from(t, after_last(t, '@'));
    }
    size_t port = after_last(t, ':');
    bool has_port = port > 1 && port < t.size && t.size - port <= 5 && (t.data[port - 2] == ']' || find_first(t, ':') == port - 1);
    for (size_t i = port; has_port && i < t.size; i++) {
        has_port = is_digit(t.data[i]);
    }
    if (has_port) {
        t.size = port - 1;
    }
    bool bracketed = t.size > 2 && t.data[0] == '[' && t.data[t.size - 1] == ']' && contains(t, ':');
    return bracketed ? (struct text){t.data + 1, t.size - 2} : t;
}
