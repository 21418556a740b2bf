/* The key forms of filters that turn one text into one key. */
#include "internal.h"

#include <strings.h>

INTERNAL int bad_key(const struct file *f, const char *why) {
    return fail(BITSTORE_E_BAD_KEY, f->path, "the key does not fit the key form %s: %s", form_name(f->h.keys), why);
}

static bool is_blank(unsigned c) { return c == ' ' || c == '\t'; }

static struct text trim_blanks(struct text t) {
    while (t.size && is_blank(t.data[0])) {
        t = text_from(t, 1);
    }
    while (t.size && is_blank(t.data[t.size - 1])) {
        t.size--;
    }
    return t;
}

/* Returns the length of the UTF-8 character that t starts with, or 0 if that is not a valid one. t is not empty. */
static size_t decode_character(struct text t, uint32_t *c) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned lead = t.data[0];
    size_t length = lead < 0x80 ? 1 : lead < 0xc0 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf8 ? 4 : 0;
    if (length == 0 || length > t.size) {
        return 0;
    }
    *c = length == 1 ? lead : lead & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if (t.data[i] >> 6 != 2) {
            return 0;
        }
        *c = *c << 6 | (t.data[i] & 0x3fU);
    }
    return *c >= least[length] && *c <= 0x10ffff && *c >> 11 != 0xd800 >> 11 ? length : 0;
}

/* Returns the length of the white space character that t starts with, or 0. */
static size_t space_length(struct text t) {
    uint32_t c = 0;
    size_t length = t.size ? decode_character(t, &c) : 0;
    bool is_space = c == ' ' || c - '\t' < 5 || c == 0x85 || c == 0xa0 || c == 0x1680 || c - 0x2000 < 11 || c - 0x2028 < 2 || c == 0x202f ||
                    c == 0x205f || c == 0x3000;
    return is_space ? length : 0;
}

/* Removes Unicode's white space from both ends. */
INTERNAL struct text trim_space(struct text t) {
    for (size_t length = 0; (length = space_length(t)) != 0;) {
        t = text_from(t, length);
    }
    for (size_t length = 1; length <= 3 && length <= t.size; length++) {
        if (space_length(text_from(t, t.size - length)) == length) {
            t.size -= length;
            length = 0;
        }
    }
    return t;
}

/* Reports whether t is an optional sign and then digits. */
INTERNAL bool parse_decimal(struct text t, bool *negative, uint64_t *magnitude, bool *overflows) {
    *negative = t.size && t.data[0] == '-';
    *magnitude = 0;
    *overflows = false;
    t = text_from(t, *negative || (t.size && t.data[0] == '+'));
    for (size_t i = 0; i < t.size; i++) {
        if (!is_digit(t.data[i])) {
            return false;
        }
        *overflows |= __builtin_mul_overflow(*magnitude, 10, magnitude) || __builtin_add_overflow(*magnitude, t.data[i] - '0', magnitude);
    }
    return t.size > 0;
}

static int hash_integer(const struct file *f, struct text t, struct hash *h) {
    bool negative = false;
    bool overflows = false;
    uint64_t magnitude = 0;
    if (!parse_decimal(trim_blanks(t), &negative, &magnitude, &overflows)) {
        return bad_key(f, "it is not a whole number in plain digits");
    }
    size_t size = f->h.keys == FORM_INT32 ? 4 : 8;
    uint64_t most = f->h.keys == FORM_UINT64 ? (negative ? 0 : UINT64_MAX) : (UINT64_C(1) << (8 * size - 1)) - !negative;
    if (overflows || magnitude > most) {
        return bad_key(f, "the number is out of range");
    }
    uint64_t value = negative ? 0 - magnitude : magnitude;
    *h = hash_bytes(f, &value, size);
    return 0;
}

static int hex_value(unsigned c) { return is_digit(c) ? (int)(c - '0') : (c | 0x20) - 'a' < 6 ? (int)((c | 0x20) - 'a' + 10) : -1; }

static size_t count_hex_digits(struct text t) {
    size_t n = 0;
    while (n < t.size && hex_value(t.data[n]) >= 0) {
        n++;
    }
    return n;
}

/* Decodes pairs of hex digits, and returns the number of bytes. */
static size_t decode_hex(struct text digits, uint8_t *out) {
    for (size_t i = 0; i < digits.size / 2; i++) {
        out[i] = (uint8_t)(16 * hex_value(digits.data[2 * i]) + hex_value(digits.data[2 * i + 1]));
    }
    return digits.size / 2;
}

static size_t digest_size(enum key_form form) {
    return form == FORM_SHA256 ? 32 : form == FORM_SHA1 ? 20 : form == FORM_MD5 || form == FORM_NTLM ? 16 : 0;
}

/* Reports whether a tag such as "SHA2-256" is empty or names the form. */
static bool is_tag_of(struct text tag, const char *name) {
    size_t skipped = tag.size >= 5 && strncasecmp((const char *)tag.data, "sha2-", 5) == 0  ? 5
                     : tag.size >= 4 && strncasecmp((const char *)tag.data, "sha-", 4) == 0 ? 4
                                                                                            : 0;
    if (skipped && strncmp(name, "sha", 3) != 0) {
        return false;
    }
    const char *rest = name + (skipped ? 3 : 0);
    return !tag.size || (tag.size - skipped == strlen(rest) && strncasecmp((const char *)tag.data + skipped, rest, strlen(rest)) == 0);
}

/* Returns the hex digits in a line that has a digest, which are none if it is no such line. */
static struct text find_digest(struct text t, const char *name) {
    t = trim_blanks(t);
    t = text_from(t, t.size && t.data[0] == '\\');
    size_t digits = count_hex_digits(t);
    struct text rest = text_from(t, digits);
    size_t count_end = 1;
    while (count_end < rest.size && is_digit(rest.data[count_end])) {
        count_end++;
    }
    if (!rest.size || is_blank(rest.data[0]) || (rest.data[0] == ':' && rest.size > 1 && count_end == rest.size)) {
        return text_before(t, digits);
    }
    size_t opening = find_first(t, '(');
    size_t value_at = after_last(t, '=');
    struct text value = trim_blanks(text_from(t, value_at));
    struct text named = trim_blanks(text_before(t, value_at ? value_at - 1 : 0));
    bool is_tagged = opening < value_at && named.size && named.data[named.size - 1] == ')' && count_hex_digits(value) == value.size;
    return is_tagged && is_tag_of(trim_blanks(text_before(t, opening)), name) ? value : text_before(t, 0);
}

static int hash_digest(const struct file *f, const bitstore_key *key, struct hash *h) {
    uint8_t digest[32];
    size_t size = digest_size(f->h.keys);
    struct text t = key->type == BITSTORE_TEXT ? find_digest(text_of(key), form_name(f->h.keys)) : text_of(key);
    if (t.size != (key->type == BITSTORE_TEXT ? 2 * size : size)) {
        return bad_key(f, "it is not a digest of that algorithm, as bytes or as hex digits");
    }
    *h = key->type == BITSTORE_TEXT ? hash_bytes(f, digest, decode_hex(t, digest)) : hash_bytes(f, t.data, size);
    return 0;
}

/* Writes the key of a text to out, which has twice its room, and gives its size. */
static int rewrite(const struct file *f, struct text t, uint8_t *out, size_t *size) {
    if (f->h.keys == FORM_HEX) {
        struct text digits = trim_blanks(t);
        if (count_hex_digits(digits) != digits.size || digits.size % 2 || (t.size && !digits.size)) {
            return bad_key(f, "it is not pairs of hex digits");
        }
        *size = decode_hex(digits, out);
    } else if (f->h.keys == FORM_UTF16) {
        uint32_t c = 0;
        for (size_t length = 0; t.size; t = text_from(t, length)) {
            length = decode_character(t, &c);
            if (!length) {
                return bad_key(f, "it is not valid UTF-8");
            }
            uint32_t units = c < 0x10000 ? c : (0xd7c0 + (c >> 10)) | (0xdc00 | (c & 0x3ff)) << 16;
            memcpy(out + *size, &units, c < 0x10000 ? 2 : 4);
            *size += c < 0x10000 ? 2 : 4;
        }
    } else {
        unsigned first = f->h.keys == FORM_LOWER ? 'A' : 'a';
        for (; *size < t.size; ++*size) {
            out[*size] = (uint8_t)(t.data[*size] - first < 26 ? t.data[*size] ^ 0x20 : t.data[*size]);
        }
    }
    return 0;
}

static int hash_rewritten(const struct file *f, struct text t, struct hash *h) {
    uint8_t small[1024];
    uint8_t *out = t.size <= sizeof small / 2 ? small : malloc(2 * t.size);
    if (!out) {
        return fail_system(f->path, "convert a key");
    }
    size_t size = 0;
    out[0] = 0;
    int result = rewrite(f, t, out, &size);
    *h = hash_bytes(f, out, size);
    if (out != small) {
        free(out);
    }
    return result;
}

static int hash_number(const struct file *f, const bitstore_key *key, struct hash *h) {
    enum key_form form = f->h.keys;
    if (key->type > BITSTORE_UNSIGNED) {
        return bad_key(f, "it is 4 GiB or longer");
    }
    if (form == FORM_INT32 || covers(form) || digest_size(form)) {
        return bad_key(f, "it is a number of 8 bytes; give text, or bytes");
    }
    if (form == FORM_UINT64 && key->type == BITSTORE_SIGNED && (int64_t)key->number < 0) {
        return bad_key(f, "the number is negative");
    }
    if (form == FORM_LOWER || form == FORM_UPPER) {
        return hash_rewritten(f, (struct text){(const uint8_t *)&key->number, 8}, h);
    }
    *h = hash_bytes(f, &key->number, 8);
    return 0;
}

/* Hashes the one key that an entry of a filter stands for. */
INTERNAL int convert_and_hash(const struct file *f, const bitstore_key *key, struct hash *h) {
    if (key->type != BITSTORE_BYTES && key->type != BITSTORE_TEXT) {
        return hash_number(f, key, h);
    }
    if (f->keys_as_given[key->type]) {
        *h = hash_bytes(f, text_of(key).data, key->size);
        return 0;
    }
    if (f->h.keys == FORM_IP) {
        struct block b = {0};
        TRY(block_of_entry(f, key, &b));
        *h = hash_prefix(f, &b, b.first, b.digits);
        return is_single(&b) ? 0 : bad_key(f, "it is a block, and this call takes a single address");
    }
    if (f->h.keys == FORM_DOMAIN) {
        return hash_name(f, text_of(key), h);
    }
    if (f->h.keys == FORM_INT32 || f->h.keys == FORM_INT64 || f->h.keys == FORM_UINT64) {
        return hash_integer(f, text_of(key), h);
    }
    return digest_size(f->h.keys) ? hash_digest(f, key, h) : hash_rewritten(f, text_of(key), h);
}
