/*
 * libbitstore: bitmaps and Bloom filters in memory-mapped files, which programs in C, Go and Python can share.
 *
 * Results. A call that fails returns a negative BITSTORE_E_ code, and bitstore_last_error() then says why.
 * A call that answers a question returns 1 for yes and 0 for no. Any other call returns 0.
 *
 * Threads. Any number of threads may use one handle at once, until one of them closes it. A thread must not be cancelled within a call.
 *
 * Fork. A child may go on using its parent's handles, and closes them for itself alone.
 *
 * The library starts no thread, takes no lock in memory, prints nothing and never exits. It runs on 64-bit little-endian Linux.
 */
#ifndef BITSTORE_H
#define BITSTORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef BITSTORE_API
#define BITSTORE_API __attribute__((visibility("default")))
#endif

/* ---- Errors ---- */

enum {
    BITSTORE_E_SYSTEM = -1,       /* A call to the system failed, and errno says why. */
    BITSTORE_E_NOT_BITSTORE = -2, /* The file is of some other format. */
    BITSTORE_E_CORRUPT = -3,      /* The file is damaged. */
    BITSTORE_E_NEWER_FORMAT = -4, /* The file needs a later version of this library. */
    BITSTORE_E_UNSUPPORTED = -5,  /* This kind of file cannot do that, or only the Go library can. */
    BITSTORE_E_INCOMPATIBLE = -6, /* The file was made with other settings. */
    BITSTORE_E_INVALID = -7,      /* A setting or an argument makes no sense. */
    BITSTORE_E_BAD_KEY = -8,      /* The key does not fit the file's key form. */
    BITSTORE_E_OUT_OF_RANGE = -9, /* The value to be added is outside the file's range. */
    BITSTORE_E_READ_ONLY = -10,   /* The handle was not opened for writing. */
    BITSTORE_E_SEALED = -11,      /* A sealed file cannot be opened for writing. */
    BITSTORE_E_BUSY = -12,        /* Another process is sealing or replacing the file. */
    BITSTORE_E_CHANGED = -13,     /* The file was cut or overwritten, or its disk is full. Open it again. */
    BITSTORE_E_FULL = -14,        /* A TTL filter has no room for the key, and cannot grow. */
    BITSTORE_E_PRESENT = -15,     /* The key to be claimed is present: its work is done. */
    BITSTORE_E_CLAIMED = -16,     /* Another caller holds the key: try again later. */
    BITSTORE_E_CLAIM_LOST = -17   /* The lease ran out, so another caller may hold the key. */
};

/* Returns the message of this thread's last failure, which lasts until its next one. It never quotes a key. */
BITSTORE_API const char *bitstore_last_error(void);

/*
 * Makes a file that is cut short, or a full disk under a sparse file, an error (BITSTORE_E_CHANGED).
 * Without this call either one kills the process with SIGBUS. Call it once, at any time; more calls do nothing.
 *
 * It installs a handler for SIGBUS, which passes other faults on to the handler that was there before. A handler that you install
 * later must do the same, or restore this one and raise the signal again. For the sake of such handlers, a SIGBUS that the process
 * raises by raise() is ignored while a file is open. A thread that blocks SIGBUS is not protected.
 */
BITSTORE_API int bitstore_survive_faults(void);

/* ---- Opening and closing ---- */

typedef struct bitstore bitstore;

typedef enum bitstore_kind {
    BITSTORE_BLOOM = 1,    /* a plain Bloom filter */
    BITSTORE_COUNTING = 2, /* a Bloom filter that can also count and remove keys */
    BITSTORE_BITMAP = 3,   /* a bit for each integer of a range */
    BITSTORE_COUNTERS = 4, /* a small counter for each integer of a range */
    BITSTORE_GROWING = 5,  /* a Bloom filter that keeps its rate however many keys come */
    BITSTORE_EXPIRING = 6, /* a Bloom filter that forgets; this library only reads it */
    BITSTORE_RIBBON = 7,   /* the smallest filter to ship; it never changes */
    BITSTORE_TTL = 8       /* a filter in which each key expires, and can be removed or claimed */
} bitstore_kind;

/* The time to live that keeps a key until it is removed. */
#define BITSTORE_FOREVER INT64_MAX

/* The settings of a new file. Start from all zeros, and leave as zeros those that its kind does not take. */
typedef struct bitstore_config {
    bitstore_kind kind;
    int width;          /* Bits in a counter. Counting filters: 4 (the default), 8 or 16. Counter maps: 2 (the default) to 16. */
    const char *keys;   /* The key form, as bitsctl's --keys names it. The default is "text"; for a range, "decimal" or "ipv4". */
    const char *layout; /* Plain and counting filters: "paged" (the default) or "classic". */
    uint64_t capacity;  /* Filters: the distinct keys to hold. For a growing or a TTL filter it is only where the file starts. */
    double fp_rate;     /* Filters: the false-positive rate. A TTL filter needs none, and "domain" and "ip" keys have 1e-9. */
    uint64_t seed;      /* Filters: varies the hash. In a TTL filter, 0 stands for a random one. */
    int64_t ttl_ms;     /* TTL filters: how long this handle's adds keep a key, in milliseconds, or BITSTORE_FOREVER. */
    int64_t min, max;   /* Bitmaps and counter maps: the least and the greatest value. */
    bool sparse;        /* Take disk space only as it is written. A write can then fail for want of it. */
    uint64_t reserved[8];
} bitstore_config;

enum {
    BITSTORE_WRITABLE = 1, /* The file must be live. While a writer has it open, nobody can seal or replace it. */
    /*
     * Move to each new file that is published at the path. At most once a second, one of the handle's lookups checks the path,
     * and verifies any new file before it uses it. A file that is damaged or missing leaves the old one in use.
     */
    BITSTORE_FOLLOW = 2
};

/* Opens a file of any kind. flags is 0, BITSTORE_WRITABLE or BITSTORE_FOLLOW. On failure *handle is NULL. */
BITSTORE_API int bitstore_open(const char *path, unsigned flags, bitstore **handle);

/*
 * Opens a file for writing, and first creates it if it is missing. Any number of processes may do so at once. A file that is there
 * must have the settings given, but a TTL filter may have another capacity or time to live.
 */
BITSTORE_API int bitstore_open_or_create(const char *path, const bitstore_config *config, bitstore **handle);

/* Has a handle that follows its path check it now. The result says why it did not move to a new file that is there. */
BITSTORE_API int bitstore_reload(bitstore *handle);

/* Returns once every write so far is on disk. Other processes see a write at once; only a power cut can lose one before this. */
BITSTORE_API int bitstore_sync(bitstore *handle);

/* Syncs a writable file, and frees the handle even if that fails. No other call on it may be under way. handle may be NULL. */
BITSTORE_API int bitstore_close(bitstore *handle);

/* Checks the header and the length and, if the file is sealed, every byte. */
BITSTORE_API int bitstore_verify(bitstore *handle);

typedef struct bitstore_info {
    bitstore_kind kind;
    int width;          /* the bits in a cell */
    const char *keys;   /* the key form's name; it is never freed */
    const char *layout; /* likewise */
    uint64_t m, k;      /* the cells, in the first part of a filter that has several; the positions of a key */
    uint64_t capacity;  /* as was asked for, or 0 */
    double fp_rate;     /* likewise */
    uint64_t seed;
    int64_t ttl_ms;   /* how long this handle's adds keep a key in a TTL filter; else 0 */
    int64_t min, max; /* the range of a bitmap or a counter map */
    uint64_t items;   /* the adds that changed the file, less the removals */
    uint64_t file_size;
    bool sealed;
    bool detached;    /* The path no longer names this file, so writes go to a file that nobody else can open. */
    int growth_errno; /* Why the file last failed to grow, or 0. A growing filter's false-positive rate climbs meanwhile. */
    uint64_t reserved[8];
} bitstore_info;

/* Describes a file. It reads only the header. */
BITSTORE_API int bitstore_describe(bitstore *handle, bitstore_info *info);

/* ---- Keys ---- */

typedef enum bitstore_key_type { BITSTORE_BYTES, BITSTORE_TEXT, BITSTORE_SIGNED, BITSTORE_UNSIGNED } bitstore_key_type;

/* A key, as the functions below make it. It fits two registers, and points to the caller's memory, which no call keeps. */
typedef struct bitstore_key {
    union {
        const void *data;
        uint64_t number;
    };
    uint32_t size;
    uint32_t type; /* a bitstore_key_type */
} bitstore_key;

/* A key of the type BITSTORE_BYTES or BITSTORE_TEXT that needs no zero byte at its end. One of 4 GiB or more is a bad key. */
static inline bitstore_key bitstore_sized(bitstore_key_type type, const void *data, size_t size) {
    bitstore_key key = {{data}, (uint32_t)size, size > UINT32_MAX ? 31 : (uint32_t)type};
    return key;
}

/* The key itself, as Go's Has takes it. Only the forms "lower", "upper" and "domain" convert it. Under "ip" it is 4 or 16 bytes. */
static inline bitstore_key bitstore_bytes(const void *data, size_t size) { return bitstore_sized(BITSTORE_BYTES, data, size); }

/* Text in the file's key form, as Go's HasString and bitsctl take it: hex digits, a decimal number, an address, and so on. */
static inline bitstore_key bitstore_text(const char *text) { return bitstore_sized(BITSTORE_TEXT, text, strlen(text)); }

/* A value of a bitmap or a counter map. In a filter it is the key of these 8 little-endian bytes, as with Go's HasUint64. */
static inline bitstore_key bitstore_uint(uint64_t value) {
    bitstore_key key = {{NULL}, 0, BITSTORE_UNSIGNED};
    key.number = value;
    return key;
}

static inline bitstore_key bitstore_int(int64_t value) {
    bitstore_key key = bitstore_uint((uint64_t)value);
    key.type = BITSTORE_SIGNED;
    return key;
}

/* ---- Lookups ---- */

/* Answers whether the key may have been added. No is certain. Test the result with "> 0", since an error is not 0 either. */
BITSTORE_API int bitstore_has(bitstore *handle, bitstore_key key);

/* Stores in found[i] whether keys[i] may have been added. It is faster than a loop, since its waits for memory overlap. */
BITSTORE_API int bitstore_has_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *found);

/* Returns the key's count, which stops at the largest value of a counter. It is 0 or 1 in a file that has no counters. */
BITSTORE_API int bitstore_count(bitstore *handle, bitstore_key key);

/* ---- Writes ---- */

/*
 * Adds a key, which every process then finds, and answers whether it was new. Of all who add one key at once, in any process and any
 * language, no two are told so. Under "ip" a block is added prefix by prefix, and is new if any of its prefixes is,
 * so two who add one block may both be told so.
 */
BITSTORE_API int bitstore_add(bitstore *handle, bitstore_key key);

/*
 * Adds keys in order, and stores in is_new[i] whether keys[i] was new. is_new may be NULL. If the call fails halfway,
 * the keys before that point have been added, and is_new is right for them and false for the rest.
 */
BITSTORE_API int bitstore_add_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *is_new);

/*
 * Takes a key out of a TTL filter or a bitmap, or takes back one add of it from a counting filter or a counter map. It answers
 * whether the key was present. Remove from a counting filter only keys that were added, or other keys may come to test absent.
 */
BITSTORE_API int bitstore_remove(bitstore *handle, bitstore_key key);

/* ---- TTL filters ---- */

/* Is bitstore_add with a time to live for this key alone. A later add can lengthen a key's time, and never shortens it. */
BITSTORE_API int bitstore_add_for(bitstore *handle, bitstore_key key, int64_t ttl_ms);

/* One caller's hold on a key. It needs no freeing. Use it from one thread at a time, and never copy it: not by fork either. */
typedef struct bitstore_claim {
    uint64_t opaque[8];
} bitstore_claim;

/*
 * Reserves a key for the caller, who is about to do its work. Of all who claim one key, one holds it until it is done or released, or
 * until its lease runs out. The others get BITSTORE_E_PRESENT or BITSTORE_E_CLAIMED. The lease is at most 12 hours.
 */
BITSTORE_API int bitstore_claim_key(bitstore *handle, bitstore_key key, int64_t lease_ms, bitstore_claim *claim);

/* Makes the key present for the handle's time to live, and ends the claim. It does so even if the lease has run out. */
BITSTORE_API int bitstore_claim_done(bitstore *handle, bitstore_claim *claim);

/* Gives the key up, so that another caller can claim it at once. It does nothing if the claim has ended. */
BITSTORE_API int bitstore_claim_release(bitstore *handle, bitstore_claim *claim);

/* Makes the claim last for at least this long from now, or fails with BITSTORE_E_CLAIM_LOST. */
BITSTORE_API int bitstore_claim_extend(bitstore *handle, bitstore_claim *claim, int64_t lease_ms);

#ifdef __cplusplus
}
#endif

#endif
