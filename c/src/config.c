/* From a bitstore_config to the header of a new file, and whether a file that is there has those settings. */
#include "internal.h"

#define DEFAULT_CAPACITY 100000
#define TTL_RATE 1e-8

static int invalid(const char *path, const char *why) { return fail(BITSTORE_E_INVALID, path, "the settings are wrong: %s", why); }

/* Returns the number that has this name, or else -1. */
static int number_of_name(const char *(*name_of)(unsigned), const char *name) {
    for (unsigned i = 0; i < FORM_COUNT; i++) {
        if (name_of(i) && strcmp(name_of(i), name) == 0) {
            return (int)i;
        }
    }
    return -1;
}

static int size_ttl_filter(const bitstore_config *config, const char *path, struct header *h) {
    if (config->ttl_ms <= 0) {
        return invalid(path, "a TTL filter needs a time to live that is above 0");
    }
    if (h->rate != 0 && !(h->rate >= TTL_RATE && h->rate < 1)) {
        return invalid(path, "a TTL filter's false-positive rate is just under 1e-8 for each stage in use, and cannot be lower");
    }
    if (h->capacity > UINT64_C(1) << 53) {
        return invalid(path, "the capacity overflows the largest filter");
    }
    h->m = (h->capacity + TTL_PAGE_KEYS - 1) / TTL_PAGE_KEYS * PAGE_CELLS;
    h->k = 2;
    h->rate = TTL_RATE;
    h->duration = (uint64_t)nanoseconds_of(config->ttl_ms);
    if (!h->seed) { /* Whoever knows the seed can fill one page. It stays below 2^53, which readers of JSON keep exact. */
        h->seed = 1 + random_word() % ((UINT64_C(1) << 53) - 1);
    }
    return 0;
}

static int size_any_filter(const bitstore_config *config, const char *path, struct header *h) {
    if (config->min || config->max) {
        return invalid(path, "a filter has no range");
    }
    if (has_stages(h->kind) && !h->capacity) {
        h->capacity = DEFAULT_CAPACITY;
    }
    if (h->kind == BITSTORE_TTL) {
        return size_ttl_filter(config, path, h);
    }
    if (covers(h->keys) && h->rate == 0) {
        h->rate = 1e-9;
    }
    if (!h->capacity) {
        return invalid(path, "a filter needs a capacity, unless it grows; to use a file as it is, call open and give no settings");
    }
    if (!(h->rate > 0 && h->rate < 1)) {
        return invalid(path, "a filter needs a false-positive rate (fp_rate) between 0 and 1");
    }
    if (covers(h->keys) && h->rate > 1e-6) {
        return invalid(path, "under domain and ip keys one false positive covers all that is below it, so the rate is at most 1e-6");
    }
    return size_filter(h, h->kind == BITSTORE_GROWING ? h->rate * (1.0 / 40) : h->rate, path);
}

INTERNAL int header_of_config(const bitstore_config *config, const char *path, struct header *h) {
    static const uint64_t zeros[LENGTH(config->reserved)];
    bitstore_kind kind = config->kind;
    int form = config->keys ? number_of_name(form_name, config->keys) : is_filter(kind) ? FORM_TEXT : FORM_DECIMAL;
    int layout = config->layout ? number_of_name(layout_name, config->layout) : PAGED;
    if (!kind_noun(kind) || form < 0 || layout < 0 || memcmp(config->reserved, zeros, sizeof zeros) != 0) {
        return invalid(path, form < 0 ? "the key form is unknown" : "the kind or the layout is unknown, or a reserved field is not 0");
    }
    if (kind == BITSTORE_EXPIRING || kind == BITSTORE_RIBBON || layout > CLASSIC) {
        return fail(BITSTORE_E_UNSUPPORTED, path, "only bitstore's Go library and bitsctl make %s%s", layout > CLASSIC ? "the layout " : "",
                    layout > CLASSIC ? config->layout : kind_noun(kind));
    }
    if (config->ttl_ms && kind != BITSTORE_TTL) {
        return invalid(path, "only a TTL filter has a time to live");
    }
    int usual_width = kind == BITSTORE_COUNTING ? 4 : kind == BITSTORE_COUNTERS ? 2 : 1;
    *h = (struct header){
        .kind = kind,
        .layout = (enum layout)layout,
        .keys = (enum key_form)form,
        .width = (uint32_t)(config->width ? config->width : usual_width),
        .seed = config->seed,
        .capacity = config->capacity,
        .rate = config->fp_rate,
        .id = random_word() | 1,
    };
    if (is_filter(kind)) {
        TRY(size_any_filter(config, path, h));
    } else if (config->min > config->max) {
        return invalid(path, "min is above max");
    } else {
        h->min = config->min;
        h->m = (uint64_t)config->max - (uint64_t)config->min + 1;
    }
    const char *fault = header_fault(h);
    return fault ? invalid(path, fault) : 0;
}

static const char *differing_setting(const struct header *has, const struct header *wanted, const bitstore_config *config) {
    if (has->kind != wanted->kind) {
        return "kind";
    }
    if (has->keys != wanted->keys) {
        return "key form";
    }
    if (has->layout != wanted->layout || has->width != wanted->width) {
        return has->width != wanted->width ? "width" : "layout";
    }
    if (has->seed != wanted->seed && (has->kind != BITSTORE_TTL || config->seed)) {
        return "seed";
    }
    if (has_stages(has->kind)) { /* The size of the first stage no longer matters. */
        return has->rate != wanted->rate ? "false-positive rate" : NULL;
    }
    if (has->m != wanted->m || has->k != wanted->k || has->min != wanted->min) {
        return is_filter(has->kind) ? "capacity or false-positive rate" : "range";
    }
    return NULL;
}

INTERNAL int check_settings(const struct file *f, const bitstore_config *config, const struct header *wanted) {
    const char *setting = differing_setting(&f->h, wanted, config);
    if (!setting) {
        return 0;
    }
    return fail(BITSTORE_E_INCOMPATIBLE, f->path,
                "it is %s with another %s; a file keeps the settings that it was made with, so give those (bitsctl info shows them), "
                "or call open, which takes no settings",
                kind_noun(f->h.kind), setting);
}
