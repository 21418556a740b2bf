/* The key forms domain and ip, in which an entry covers all that is below it, so that a question also asks about its ancestors. */
#include "internal.h"

enum { LONGEST_NAME = 253 };

/* Writes the key of a name to out and gives its size, or returns why the text is no name. */
static const char *fold_name(struct text t, uint8_t out[LONGEST_NAME], size_t *size) {
    t = trim_space(t);
    t.size -= t.size && t.data[t.size - 1] == '.';
    t = text_from(t, t.size > 1 && t.data[0] == '*' && t.data[1] == '.' ? 2 : t.size && t.data[0] == '.');
    if (t.size > LONGEST_NAME) {
        return "a name has at most 253 characters";
    }
    bool only_digits = true; /* in the label so far */
    for (size_t i = 0; i < t.size; i++) {
        unsigned c = t.data[i];
        if (c >= 0x80) {
            return "it is not ASCII; convert an international name to its xn-- form first, with an IDNA library";
        }
        if (c == '.' ? i == 0 || out[i - 1] == '.' : !is_letter(c) && !is_digit(c) && c != '-' && c != '_') {
            return "a name has letters, digits, hyphens and underscores, with single dots between its labels";
        }
        only_digits = c == '.' || (only_digits && is_digit(c));
        out[i] = (uint8_t)(is_letter(c) ? c | 0x20 : c);
    }
    *size = t.size;
    return only_digits ? "its last label is empty or a number" : NULL;
}

INTERNAL int hash_name(const struct file *f, struct text t, struct hash *h) {
    uint8_t name[LONGEST_NAME];
    size_t size = 0;
    const char *why_not = fold_name(t, name, &size);
    if (why_not) {
        return bad_key(f, why_not);
    }
    *h = hash_bytes(f, name, size);
    return 0;
}

INTERNAL int block_of_entry(const struct file *f, const bitstore_key *key, struct block *b) {
    if (key->type == BITSTORE_TEXT) {
        return parse_block(text_of(key), b) ? 0 : bad_key(f, "it is not an IP address, block or range");
    }
    return key->type == BITSTORE_BYTES && block_of_bytes(text_of(key), b) ? 0 : bad_key(f, "an address is text, or 4 or 16 bytes");
}

static int has_any(struct file *f, const struct hash *hashes, size_t n) {
    uint16_t counts[BATCH];
    TRY(look_up(f, hashes, n, counts));
    for (size_t i = 0; i < n; i++) {
        if (counts[i]) {
            return 1;
        }
    }
    return 0;
}

/* Reports whether a text with an @ could mean several names, as a.example/@b.example and x@a.example,y@b.example do. */
static bool is_ambiguous(struct text t) {
    size_t name = after_last(t, '@');
    for (size_t i = 0; i + 1 < name; i++) {
        if (t.data[i] <= ' ' || strchr("@,;?\\", t.data[i])) {
            return true;
        }
    }
    return name && contains(t, '/');
}

/* Returns the part of a URL, an e-mail address or a host:port that should be a name. */
static struct text host_of_question(struct text t) {
    t = trim_space(t);
    struct text rest = t;
    if (!cut_scheme(&rest) && !is_ambiguous(t)) {
        t = text_from(t, after_last(t, '@'));
        t.size = find_first(t, '/');
    }
    return host_of(t);
}

static int has_name(struct file *f, struct text question) {
    uint8_t name[LONGEST_NAME];
    size_t size = 0;
    if (fold_name(question, name, &size)) {
        struct text host = host_of_question(question);
        struct block address;
        const char *why_not = fold_name(host, name, &size);
        if (why_not && !(host.size == 1 && host.data[0] == '.') && !parse_block(host, &address)) {
            return bad_key(f, why_not);
        }
        size = why_not ? 0 : size; /* The root and an address lie below no entry. */
    }
    struct hash hashes[BATCH];
    size_t n = 0;
    for (size_t at = 0; at < size; at++) {
        if (at == 0 || name[at - 1] == '.') {
            hashes[n++] = hash_bytes(f, name + at, size - at);
        }
    }
    return n ? has_any(f, hashes, n) : check_view(f, atomic_load(&f->latest));
}

static int has_block(struct file *f, const bitstore_key *key) {
    struct block b = {0};
    if (key->type != BITSTORE_TEXT || !(parse_block(text_of(key), &b) || (parse_block(host_of(text_of(key)), &b) && is_single(&b)))) {
        TRY(block_of_entry(f, key, &b));
    }
    for (;;) {
        struct hash hashes[32];
        uint128 first = 0;
        unsigned digits = 0;
        bool more = cut_prefix(&b, &first, &digits);
        for (unsigned i = 0; i < digits; i++) {
            hashes[i] = hash_prefix(f, &b, first, i + 1);
        }
        int found = has_any(f, hashes, digits);
        if (found <= 0 || !more) {
            return found;
        }
    }
}

INTERNAL int has_covered(struct file *f, const bitstore_key *key) {
    if (f->h.keys == FORM_IP) {
        return has_block(f, key);
    }
    return key->type == BITSTORE_TEXT || key->type == BITSTORE_BYTES ? has_name(f, text_of(key)) : bad_key(f, "it is a number");
}
