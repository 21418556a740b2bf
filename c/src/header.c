/* Reading, checking and writing the header. */
#include "internal.h"

#include <math.h>

static const uint8_t magic[8] = {0x89, 'B', 'I', 'T', 'S', '\r', '\n', 0x1a};
static const uint8_t state_live[8] = {'l', 'i', 'v', 'e'};
static const uint8_t state_sealed[8] = {'S', 'E', 'A', 'L', 'E', 'D', '!', '!'};

enum {
    AT_VERSION = 8,
    AT_READ_FLAGS = 12,
    AT_WRITE_FLAGS = 16,
    AT_KIND = 24,
    AT_LAYOUT = 25,
    AT_KEYS = 26,
    AT_WIDTH = 27,
    AT_K = 28,
    AT_M = 32,
    AT_SEED = 40,
    AT_MIN = 48,
    AT_CAPACITY = 56,
    AT_RATE = 64,
    AT_ID = 72,
    AT_DURATION = 80,
    AT_SLICES = 88,
    AT_SECTIONS = 128,
    AT_STATE = 224,
    AT_SET_CELLS = 232,
    AT_CHECKSUM = 240,
    AT_HEADER_CHECKSUM = 248,
    AT_LABELS = 256
};

#define MOST_BITS (UINT64_C(1) << 62)

INTERNAL const char *kind_noun(bitstore_kind kind) {
    static const char *const nouns[] = {NULL,
                                        "a Bloom filter",
                                        "a counting filter",
                                        "a bitmap",
                                        "a counter map",
                                        "a growing filter",
                                        "an expiring filter",
                                        "a ribbon filter",
                                        "a TTL filter"};
    return (unsigned)kind < LENGTH(nouns) ? nouns[kind] : NULL;
}

INTERNAL const char *form_name(unsigned form) {
    static const char *const names[FORM_COUNT] = {"text", "lower",  "upper", "hex",    "int32le", "int64le", "utf16le", "uint64le", "md5",
                                                  "sha1", "sha256", "ntlm",  "domain", "ip",      NULL,      NULL,      "decimal",  "ipv4"};
    return form < LENGTH(names) ? names[form] : NULL;
}

INTERNAL const char *layout_name(unsigned layout) {
    static const char *const names[] = {"paged", "classic", "guava", "guava32", "dcso", "bits-and-blooms", "ribbon", "spark", "spark32"};
    return layout < LENGTH(names) ? names[layout] : NULL;
}

static uint64_t field_at(const uint8_t *page, size_t at, size_t size) {
    uint64_t value = 0;
    memcpy(&value, page + at, size);
    return value;
}

static void set_field(uint8_t *page, size_t at, size_t size, uint64_t value) { memcpy(page + at, &value, size); }

static uint64_t header_checksum(const uint8_t page[PAGE_BYTES]) {
    uint8_t covered[PAGE_BYTES];
    memcpy(covered, page, sizeof covered);
    set_field(covered, AT_HEADER_CHECKSUM, 8, 0);
    bool sealed = memcmp(page + AT_STATE, state_sealed, 8) == 0;
    for (size_t at = COUNTS_AT; at < PAGE_BYTES && !sealed; at += 64) {
        set_field(covered, at, 8, 0);
    }
    return XXH3_64bits(covered, sizeof covered);
}

static uint64_t body_cells(const struct header *h) {
    uint64_t stages = h->growth % 256 + 1;
    if (has_stages(h->kind)) {
        return (h->m << stages) - h->m + stages * PAGE_CELLS - 64;
    }
    return h->kind == BITSTORE_EXPIRING ? PAGE_CELLS + (h->slices + 2) * h->m : h->m;
}

INTERNAL uint64_t body_words(const struct header *h) { return (body_cells(h) * h->width + 63) / 64; }

INTERNAL uint64_t file_size(const struct header *h) {
    uint64_t words = body_words(h) + 1;
    for (size_t i = 0; i < LENGTH(h->sections); i++) {
        words += (h->sections[i].size + 7) / 8;
    }
    return PAGE_BYTES + 8 * words;
}

static const char *range_fault(const struct header *h) {
    if (h->keys < FORM_DECIMAL) {
        return "the key form is not one of integers";
    }
    if (h->layout != PAGED || h->k || h->seed || h->capacity || h->rate != 0 || signbit(h->rate)) {
        return "a bitmap or a counter map has no layout, seed, capacity or rate";
    }
    if (h->min > 0 && h->m - 1 > (uint64_t)(INT64_MAX - h->min)) {
        return "the range passes the largest int64";
    }
    return h->keys == FORM_IPV4 && (h->min < 0 || (uint64_t)h->min + h->m - 1 > UINT32_MAX) ? "the range is not one of IPv4 addresses"
                                                                                            : NULL;
}

/* Checks a growing, an expiring or a TTL filter. */
static const char *parts_fault(const struct header *h) {
    uint64_t stages = h->growth % 256 + 1;
    if (h->layout != PAGED || !h->capacity || h->rate == 0 || h->sections[0].type) {
        return "a filter of several parts has the paged layout, a capacity and a rate, and no sections";
    }
    if (h->kind == BITSTORE_EXPIRING) {
        bool fits =
            h->slices >= 1 && h->slices <= 30 && h->duration >= h->slices * (uint64_t)MILLISECOND && h->duration <= UINT64_C(1) << 59;
        return fits && h->m <= MOST_BITS / 33 ? NULL : "the window, the slices or the size is out of bounds";
    }
    if (stages > MOST_STAGES || h->m > MOST_BITS >> stages) {
        return "it has more stages than a filter can have";
    }
    return h->kind == BITSTORE_TTL && (h->duration == 0 || h->duration > INT64_MAX || h->k != 2) ? "the time to live or k is wrong" : NULL;
}

static const char *filter_fault(const struct header *h) {
    bool ribbon = h->kind == BITSTORE_RIBBON;
    if (h->keys >= FORM_DECIMAL) {
        return "the key form is not one of filters";
    }
    if (covers(h->keys) && (h->kind == BITSTORE_COUNTING || h->sections[0].type == 1)) {
        return "domain and ip keys go with neither a counting filter nor an allowlist";
    }
    if (ribbon != (h->layout == RIBBON) || (ribbon ? h->k != 0 || !h->sealed : h->k < 1 || h->k > MOST_POSITIONS)) {
        return "the layout, k or the state does not go with the kind";
    }
    if (h->layout != CLASSIC && h->m % PAGE_CELLS) {
        return "the cells are not whole pages";
    }
    if (h->min || !(h->rate >= 0 && h->rate < 1)) {
        return "a filter has no range, and a rate between 0 and 1";
    }
    return has_stages(h->kind) || h->kind == BITSTORE_EXPIRING ? parts_fault(h) : NULL;
}

/* Returns which limit of the format h breaks, or NULL. */
INTERNAL const char *header_fault(const struct header *h) {
    uint32_t least = h->kind == BITSTORE_COUNTING ? 4 : h->kind == BITSTORE_COUNTERS ? 2 : 1;
    if (h->width < least || h->width > (least == 1 ? 1 : 16) || h->width & (h->width - 1)) {
        return "that kind cannot have cells of that width";
    }
    if (h->m == 0 || h->m > MOST_BITS / h->width || h->id == 0) {
        return "the number of cells is out of bounds, or the id is 0";
    }
    for (size_t i = 0; i < LENGTH(h->sections) && (h->sections[i].type || h->sections[i].size); i++) {
        const struct section *s = &h->sections[i];
        if (s->type <= (i ? s[-1].type : 0) || s->size > UINT64_C(1) << 59) {
            return "the sections are out of order, or too large";
        }
        if (s->type == 1 && (!h->sealed || !is_filter(h->kind) || s->size % 16)) {
            return "an allowlist needs a sealed filter and whole entries";
        }
    }
    return is_filter(h->kind) ? filter_fault(h) : range_fault(h);
}

static bool labels_are_sound(const uint8_t page[PAGE_BYTES]) {
    struct text previous = {page, 0};
    for (size_t at = AT_LABELS; at + 2 <= COUNTS_AT && field_at(page, at, 2); at += 2 + field_at(page, at, 2)) {
        struct text label = {page + at + 2, field_at(page, at, 2)};
        if (at + 2 + label.size > COUNTS_AT || !contains(label, '=')) {
            return false;
        }
        struct text key = text_before(label, find_first(label, '='));
        int order = memcmp(previous.data, key.data, least_of(previous.size, key.size));
        if (order > 0 || (order == 0 && previous.size >= key.size)) {
            return false;
        }
        previous = key;
    }
    return true;
}

static void decode_fields(const uint8_t page[PAGE_BYTES], struct header *h) {
    *h = (struct header){
        .kind = (bitstore_kind)page[AT_KIND],
        .layout = (enum layout)page[AT_LAYOUT],
        .keys = (enum key_form)page[AT_KEYS],
        .width = page[AT_WIDTH],
        .k = (uint32_t)field_at(page, AT_K, 4),
        .slices = (uint32_t)field_at(page, AT_SLICES, 4),
        .m = field_at(page, AT_M, 8),
        .seed = field_at(page, AT_SEED, 8),
        .capacity = field_at(page, AT_CAPACITY, 8),
        .id = field_at(page, AT_ID, 8),
        .checksum = field_at(page, AT_CHECKSUM, 8),
        .duration = field_at(page, AT_DURATION, 8),
        .min = (int64_t)field_at(page, AT_MIN, 8),
        .sealed = memcmp(page + AT_STATE, state_sealed, 8) == 0,
        .has_write_flags = field_at(page, AT_WRITE_FLAGS, 4) != 0,
    };
    memcpy(&h->rate, page + AT_RATE, 8);
    h->growth = has_stages(h->kind) ? field_at(page, GROWTH_AT, 8) : 0;
    for (size_t i = 0, used = 0; i < LENGTH(h->sections); i++) {
        h->sections[used] = (struct section){field_at(page, AT_SECTIONS + 16 * i, 8), field_at(page, AT_SECTIONS + 16 * i + 8, 8)};
        used += h->sections[used].type || h->sections[used].size;
    }
}

static int corrupt(const char *path, const char *why) { return fail(BITSTORE_E_CORRUPT, path, "the file is corrupt: %s", why); }

static int newer(const char *path, const char *what) {
    return fail(BITSTORE_E_NEWER_FORMAT, path, "the file was written by a newer version of bitstore: its %s is unknown", what);
}

static int decode_header(const uint8_t page[PAGE_BYTES], const char *path, struct header *h) {
    uint64_t version = field_at(page, AT_VERSION, 4);
    if (version != 1) {
        return version ? newer(path, "version") : corrupt(path, "its version is 0");
    }
    if (header_checksum(page) != field_at(page, AT_HEADER_CHECKSUM, 8)) {
        return corrupt(path, "its header does not match its checksum");
    }
    decode_fields(page, h);
    uint64_t flags = field_at(page, AT_READ_FLAGS, 4);
    uint64_t wanted_flags = h->kind == BITSTORE_EXPIRING && h->sealed;
    if (flags & ~wanted_flags) {
        return newer(path, "read flag");
    }
    if (!kind_noun(h->kind) || !layout_name(h->layout) || !form_name(h->keys)) {
        return newer(path, "kind, layout or key form");
    }
    if (h->layout != PAGED && h->layout != CLASSIC && h->layout != RIBBON) {
        return fail(BITSTORE_E_UNSUPPORTED, path, "the layout %s is another library's, which only bitstore's Go library and bitsctl read",
                    layout_name(h->layout));
    }
    bool live = memcmp(page + AT_STATE, state_live, 8) == 0 && !field_at(page, AT_SET_CELLS, 8) && !h->checksum;
    if (flags != wanted_flags || !(live || h->sealed)) {
        return corrupt(path, "it is neither live nor sealed");
    }
    const char *fault = labels_are_sound(page) ? header_fault(h) : "its labels are malformed";
    if (!fault && field_at(page, AT_SET_CELLS, 8) > body_cells(h)) {
        fault = "it counts more set cells than it has cells";
    }
    return fault ? corrupt(path, fault) : 0;
}

/* Is pread, but it returns fewer bytes only at the end of the file. */
INTERNAL ssize_t read_at(int fd, void *data, size_t size, uint64_t offset) {
    size_t done = 0;
    while (done < size) {
        ssize_t n = pread(fd, (uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (n == 0) {
            break;
        }
        if (n < 0 && errno != EINTR) {
            return -1;
        }
        done += n < 0 ? 0 : (size_t)n;
    }
    return (ssize_t)done;
}

static int read_header_once(int fd, const char *path, struct header *h) {
    uint8_t page[PAGE_BYTES];
    struct stat status;
    ssize_t got = read_at(fd, page, sizeof page, 0);
    if (got < 0 || fstat(fd, &status) != 0) { /* In this order, since the file may be growing. */
        return fail_system(path, "read it");
    }
    if (got == 0 || memcmp(page, magic, least_of((size_t)got, sizeof magic)) != 0) {
        return fail(BITSTORE_E_NOT_BITSTORE, path, "it is not a bitstore file");
    }
    if (got < PAGE_BYTES) {
        return corrupt(path, "it ends within its header");
    }
    TRY(decode_header(page, path, h));
    uint64_t size = file_size(h);
    uint64_t length = (uint64_t)status.st_size;
    if (length < size || (length > size && (!has_stages(h->kind) || h->sealed || length % 512))) {
        return corrupt(path, length < size ? "it is cut short" : "it is longer than its header says");
    }
    uint64_t end[2] = {0, 0};
    if (read_at(fd, end, sizeof end, size - sizeof end) < 0) {
        return fail_system(path, "read it");
    }
    return end[1] != h->id || (has_stages(h->kind) && end[0] != h->growth) ? corrupt(path, "it does not end as its header says") : 0;
}

/* Reads and checks the header, the length and the last word. A read that races a seal or a growth may be torn, so a failure must repeat. */
INTERNAL int read_header(int fd, const char *path, struct header *h) {
    int result = read_header_once(fd, path, h);
    for (int tries = 1; tries < 8 && result == BITSTORE_E_CORRUPT; tries++) {
        (void)sched_yield();
        result = read_header_once(fd, path, h);
    }
    return result;
}

/* Writes the header of a new live file. */
INTERNAL void encode_header(const struct header *h, uint8_t page[PAGE_BYTES]) {
    memset(page, 0, PAGE_BYTES);
    memcpy(page, magic, sizeof magic);
    set_field(page, AT_VERSION, 4, 1);
    page[AT_KIND] = (uint8_t)h->kind;
    page[AT_LAYOUT] = (uint8_t)h->layout;
    page[AT_KEYS] = (uint8_t)h->keys;
    page[AT_WIDTH] = (uint8_t)h->width;
    set_field(page, AT_K, 4, h->k);
    set_field(page, AT_M, 8, h->m);
    set_field(page, AT_SEED, 8, h->seed);
    set_field(page, AT_MIN, 8, (uint64_t)h->min);
    set_field(page, AT_CAPACITY, 8, h->capacity);
    memcpy(page + AT_RATE, &h->rate, 8);
    set_field(page, AT_ID, 8, h->id);
    set_field(page, AT_DURATION, 8, h->duration);
    memcpy(page + AT_STATE, state_live, sizeof state_live);
    set_field(page, AT_HEADER_CHECKSUM, 8, header_checksum(page));
}
