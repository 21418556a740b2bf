/*
 * libbitstore: bitmaps and Bloom filters in memory-mapped files that C, Go and Python programs can share.
 *
 * Results: A call that fails returns a negative BITSTORE_E_ code, and bitstore_last_error() then describes the failure. A call
 * that answers a yes-or-no question returns 1 for yes and 0 for no, and bitstore_count returns a count. Every other call
 * returns 0 on success.
 *
 * Threads: Any number of threads may use one handle at once, until one of them closes it. Do not cancel a thread during a call.
 *
 * Fork: A child process may continue to use its parent's handles. Closing a handle in the child does not close it in the
 * parent.
 *
 * The library starts no threads, takes no in-memory locks, prints nothing and never exits the process. It runs on 64-bit
 * little-endian Linux.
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
    BITSTORE_E_SYSTEM = -1,       /* A system call failed, and errno gives the reason. */
    BITSTORE_E_NOT_BITSTORE = -2, /* The file is not a bitstore file. */
    BITSTORE_E_CORRUPT = -3,      /* The file is damaged. */
    BITSTORE_E_NEWER_FORMAT = -4, /* The file needs a newer release of this library. */
    BITSTORE_E_UNSUPPORTED = -5,  /* This kind of file does not support the call, or only the Go library does. */
    BITSTORE_E_INCOMPATIBLE = -6, /* The file was created with different settings. */
    BITSTORE_E_INVALID = -7,      /* A setting or an argument is invalid. */
    BITSTORE_E_BAD_KEY = -8,      /* The key is not valid in the file's key form. */
    BITSTORE_E_OUT_OF_RANGE = -9, /* The value to be added is outside the file's range. */
    BITSTORE_E_READ_ONLY = -10,   /* The handle was not opened for writing. */
    BITSTORE_E_SEALED = -11,      /* A sealed file cannot be opened for writing. */
    BITSTORE_E_BUSY = -12,        /* Another process is sealing or replacing the file. */
    BITSTORE_E_CHANGED = -13,     /* The file was truncated or overwritten, or its disk is full. Open it again. */
    BITSTORE_E_FULL = -14,        /* A TTL filter has no room for the key, and cannot grow. */
    BITSTORE_E_PRESENT = -15,     /* The key to be claimed is present, so its work has been done. */
    BITSTORE_E_CLAIMED = -16,     /* Another caller holds the key. Try again later. */
    BITSTORE_E_CLAIM_LOST = -17   /* The lease expired, so another caller may hold the key. */
};

/* Returns the message for this thread's last failure. It is valid until the thread's next failure, and never contains a key. */
BITSTORE_API const char *bitstore_last_error(void);

/*
 * Enables protection against page faults: a truncated file, or a full disk under a sparse file, then returns
 * BITSTORE_E_CHANGED. Without this call, either one kills the process with SIGBUS. Call it once, at any time. Further calls do
 * nothing.
 *
 * It installs a SIGBUS handler, which forwards all other faults to the previous handler. A handler that you install later must
 * also forward faults, or must restore this handler and raise the signal again. To support such handlers, a SIGBUS that the
 * process sends itself with raise() is ignored while a file is open. A thread that blocks SIGBUS is not protected.
 */
BITSTORE_API int bitstore_survive_faults(void);

/* ---- Opening and closing ---- */

typedef struct bitstore bitstore;

typedef enum bitstore_kind {
    BITSTORE_BLOOM = 1,    /* a plain Bloom filter */
    BITSTORE_COUNTING = 2, /* a Bloom filter that can also count and remove keys */
    BITSTORE_BITMAP = 3,   /* a bit for each integer of a range */
    BITSTORE_COUNTERS = 4, /* a small counter for each integer of a range */
    BITSTORE_GROWING = 5,  /* a Bloom filter that grows to keep its false-positive rate */
    BITSTORE_EXPIRING = 6, /* a Bloom filter that forgets keys after a time; this library only reads it */
    BITSTORE_RIBBON = 7,   /* the smallest filter; it never changes, and this library only reads it */
    BITSTORE_TTL = 8       /* a filter in which each key expires, and can be removed or claimed */
} bitstore_kind;

/* The time to live that keeps a key until it is removed. */
#define BITSTORE_FOREVER INT64_MAX

/* The settings of a new file. Initialize the struct to zero, and leave the fields that do not apply to the kind at zero. */
typedef struct bitstore_config {
    bitstore_kind kind;
    int width;          /* Bits per counter. Counting filters: 4 (default), 8 or 16. Counter maps: 2 (default), 4, 8 or 16. */
    const char *keys;   /* The key form, as in bitsctl --keys. Filters default to "text". Others: "decimal" (default) or "ipv4". */
    const char *layout; /* Plain and counting filters: "paged" (the default) or "classic". */
    uint64_t capacity;  /* Filters: the number of distinct keys. For a growing or TTL filter it sets only the initial size. */
    double fp_rate;     /* Filters: the false-positive rate. A TTL filter needs none. "domain" and "ip" keys default to 1e-9. */
    uint64_t seed;      /* Filters: the hash seed. In a TTL filter, 0 selects a random seed. */
    int64_t ttl_ms;     /* TTL filters: how long this handle's adds keep a key, in milliseconds, or BITSTORE_FOREVER. */
    int64_t min, max;   /* Bitmaps and counter maps: the lowest and the highest value. */
    bool sparse;        /* Allocate disk space only when it is written. A write can then fail because the disk is full. */
    uint64_t reserved[8];
} bitstore_config;

enum {
    BITSTORE_WRITABLE = 1, /* Open a live file for writing. It cannot be sealed or replaced while the handle is open. */
    /*
     * Switch to each new file that is published at the path. At most once a second, one of the handle's lookups checks the
     * path, and verifies a new file before using it. If the file at the path is damaged or missing, the old one stays in use.
     */
    BITSTORE_FOLLOW = 2
};

/*
 * Opens a file of any kind. flags is 0, BITSTORE_WRITABLE or BITSTORE_FOLLOW. On failure, *handle is set to NULL.
 *
 * With BITSTORE_WRITABLE, a ribbon filter or a sealed file returns BITSTORE_E_SEALED, but an expiring filter always returns
 * BITSTORE_E_UNSUPPORTED. A filter with another library's layout returns BITSTORE_E_UNSUPPORTED with any flags.
 */
BITSTORE_API int bitstore_open(const char *path, unsigned flags, bitstore **handle);

/*
 * Opens a file for writing, and first creates it if it does not exist. Any number of processes may call this at once. An
 * existing file must have the given settings, except that a growing or TTL filter may have a different capacity, and a TTL
 * filter a different time to live.
 *
 * Expiring filters, ribbon filters and other libraries' layouts return BITSTORE_E_UNSUPPORTED.
 */
BITSTORE_API int bitstore_open_or_create(const char *path, const bitstore_config *config, bitstore **handle);

/*
 * Makes a handle that was opened with BITSTORE_FOLLOW check its path immediately. If the handle does not switch to a new file
 * at the path, the result gives the reason. Any other handle returns BITSTORE_E_INVALID.
 */
BITSTORE_API int bitstore_reload(bitstore *handle);

/*
 * Returns when every write so far is on disk. Other processes see writes immediately, so this is needed only to make them
 * survive a power failure.
 */
BITSTORE_API int bitstore_sync(bitstore *handle);

/*
 * Syncs the file if it is writable, and frees the handle even if the sync fails. No other call on the handle may be in
 * progress. handle may be NULL.
 */
BITSTORE_API int bitstore_close(bitstore *handle);

/* Checks the file's header and length. If the file is sealed, also checks every byte against the checksum. */
BITSTORE_API int bitstore_verify(bitstore *handle);

typedef struct bitstore_info {
    bitstore_kind kind;
    int width;          /* bits per cell */
    const char *keys;   /* the name of the key form, a static string */
    const char *layout; /* the name of the layout, a static string */
    uint64_t m, k;      /* m: cells, or those of the first stage or of one slot; k: positions per key */
    uint64_t capacity;  /* as configured, or 0 */
    double fp_rate;     /* as configured, or 0 */
    uint64_t seed;
    int64_t ttl_ms;   /* how long this handle's adds keep a key in a TTL filter; otherwise 0 */
    int64_t min, max; /* the range of a bitmap or a counter map */
    uint64_t items;   /* the number of adds that changed the file, minus the removals */
    uint64_t file_size;
    bool sealed;
    bool detached;    /* The path no longer refers to this file, so writes go to a file that others cannot open there. */
    int growth_errno; /* An errno while the file needs to grow but cannot, or 0. A growing filter's false-positive rate then rises. */
    uint64_t reserved[8];
} bitstore_info;

/* Describes a file. It reads only the header. */
BITSTORE_API int bitstore_describe(bitstore *handle, bitstore_info *info);

/* ---- Keys ---- */

typedef enum bitstore_key_type { BITSTORE_BYTES, BITSTORE_TEXT, BITSTORE_SIGNED, BITSTORE_UNSIGNED } bitstore_key_type;

/* A key. Create one with the functions below. It fits in two registers, and points to the caller's memory, which no call retains. */
typedef struct bitstore_key {
    union {
        const void *data;
        uint64_t number;
    };
    uint32_t size;
    uint32_t type; /* a bitstore_key_type */
} bitstore_key;

/*
 * Makes a key of type BITSTORE_BYTES or BITSTORE_TEXT from data that need not be NUL-terminated. Calls reject a key of 4 GiB or
 * more with BITSTORE_E_BAD_KEY.
 */
static inline bitstore_key bitstore_sized(bitstore_key_type type, const void *data, size_t size) {
    bitstore_key key = {{data}, (uint32_t)size, size > UINT32_MAX ? 31 : (uint32_t)type};
    return key;
}

/*
 * Makes a key from raw bytes, as Go's Has takes them. Only the key forms "lower", "upper" and "domain" convert the bytes. With
 * the key form "ip", they must be an address of 4 or 16 bytes.
 */
static inline bitstore_key bitstore_bytes(const void *data, size_t size) { return bitstore_sized(BITSTORE_BYTES, data, size); }

/*
 * Makes a key from text in the file's key form, as Go's HasString and bitsctl take it: hex digits, a decimal number, an
 * address, and so on.
 */
static inline bitstore_key bitstore_text(const char *text) { return bitstore_sized(BITSTORE_TEXT, text, strlen(text)); }

/*
 * Makes a key from an integer. In a bitmap or a counter map it is the value itself. In a filter it is the key that consists of
 * the integer's 8 little-endian bytes, as with Go's HasUint64. bitstore_int does the same for a signed integer.
 */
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

/*
 * Returns 1 if the key may have been added, and 0 if it is certainly absent. Test the result with "> 0", because an error is
 * also nonzero.
 */
BITSTORE_API int bitstore_has(bitstore *handle, bitstore_key key);

/* Stores in found[i] whether keys[i] may have been added. It is faster than a loop, because it overlaps the waits for memory. */
BITSTORE_API int bitstore_has_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *found);

/* Returns the key's count, which saturates at the maximum value of a counter. In a file without counters it is 0 or 1. */
BITSTORE_API int bitstore_count(bitstore *handle, bitstore_key key);

/* ---- Writes ---- */

/*
 * Adds a key, and returns 1 if it was new. Every process finds the key from then on. If several callers add the same key at
 * once, in any processes and languages, at most one of them gets 1. With the key form "ip", a block is added one prefix at a
 * time, and is new if any of its prefixes is new, so two callers that add the same block may both get 1.
 *
 * Expiring and ribbon filters cannot be opened for writing, so for them every write returns BITSTORE_E_READ_ONLY.
 */
BITSTORE_API int bitstore_add(bitstore *handle, bitstore_key key);

/*
 * Adds keys in order, and stores in is_new[i] whether keys[i] was new. is_new may be NULL. If the call fails partway, the keys
 * before the failure have been added, and is_new is correct for those keys and false for the others.
 */
BITSTORE_API int bitstore_add_many(bitstore *handle, const bitstore_key *keys, size_t count, bool *is_new);

/*
 * Removes a key from a TTL filter or a bitmap, or undoes one add of it in a counting filter or a counter map. Returns 1 if the
 * key was present. Remove only keys that were added from a counting filter, or other keys may then be reported absent.
 *
 * Plain and growing filters return BITSTORE_E_UNSUPPORTED.
 */
BITSTORE_API int bitstore_remove(bitstore *handle, bitstore_key key);

/* ---- TTL filters ---- */

/* These calls need a writable TTL filter. A writable file of any other kind returns BITSTORE_E_UNSUPPORTED. */

/* Like bitstore_add, but uses the given time to live for this key. A later add can extend a key's time, but never shortens it. */
BITSTORE_API int bitstore_add_for(bitstore *handle, bitstore_key key, int64_t ttl_ms);

/*
 * One caller's reservation of a key. It does not need to be freed. Use it from one thread at a time, and never copy it, not
 * even by using it in a forked child.
 */
typedef struct bitstore_claim {
    uint64_t opaque[8];
} bitstore_claim;

/*
 * Reserves a key for a caller that is about to do the work that the key identifies. Only one caller holds a key at a time,
 * until the claim is done or released, or until its lease expires. Other callers get BITSTORE_E_PRESENT or BITSTORE_E_CLAIMED.
 * The lease must be above 0 and at most 12 hours.
 */
BITSTORE_API int bitstore_claim_key(bitstore *handle, bitstore_key key, int64_t lease_ms, bitstore_claim *claim);

/* Makes the key present for the handle's time to live, and ends the claim. It adds the key even if the lease has expired. */
BITSTORE_API int bitstore_claim_done(bitstore *handle, bitstore_claim *claim);

/* Gives up the claim, so that another caller can claim the key immediately. It does nothing if the claim has ended. */
BITSTORE_API int bitstore_claim_release(bitstore *handle, bitstore_claim *claim);

/* Makes the claim last for at least lease_ms from now. Returns BITSTORE_E_CLAIM_LOST if the claim has already expired or ended. */
BITSTORE_API int bitstore_claim_extend(bitstore *handle, bitstore_claim *claim, int64_t lease_ms);

#ifdef __cplusplus
}
#endif

#endif
