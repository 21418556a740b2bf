/* What the public calls in handle.c, lookup.c and write.c share. */
#ifndef BITSTORE_CALLS_H
#define BITSTORE_CALLS_H

#include "internal.h"

struct bitstore {
    struct file *file; /* NULL if it follows its path */
    struct follower *follower;
};

/* The file that one call reads. */
struct loan {
    struct file *file;
    unsigned slot;
};

ALWAYS_INLINE struct loan start_reading(bitstore *handle) {
    struct loan loan = {handle->file, 0};
    if (UNLIKELY(!loan.file)) {
        loan.file = borrow_file(handle->follower, &loan.slot);
    }
    return loan;
}

/* Ends the loan, and passes the call's result on. */
ALWAYS_INLINE int end_reading(bitstore *handle, struct loan loan, int result) {
    if (UNLIKELY(!handle->file)) {
        return_file(handle->follower, loan.slot);
    }
    return result;
}

/* Reports whether a key can take the shortest way: it needs no conversion, and has one line. */
ALWAYS_INLINE bool is_usual(const struct file *f, bitstore_key key) {
    return key.type <= BITSTORE_TEXT && f->keys_as_given[key.type] && f->single_line;
}

ALWAYS_INLINE int hash_key(const struct file *f, const bitstore_key *key, struct hash *h) {
    if (is_usual(f, *key)) {
        h->h64 = hash64(key->data, key->size, f->h.seed);
        return 0;
    }
    return convert_and_hash(f, key, h);
}

/* lookup.c defines the rest, which writes use too. */

/* Starts loading the memory that a filter's key needs. */
INTERNAL void prefetch_key(const struct file *f, const struct view *v, const struct hash *h);

/* Starts loading the cell of a value that a loop will come to soon. */
INTERNAL void prefetch_value(const struct file *f, const bitstore_key *keys, size_t i, size_t n);

/* Hashes keys up to the first that is bad, and returns how many those were. */
INTERNAL size_t hash_keys(const struct file *f, const bitstore_key *keys, size_t n, struct hash *hashes, int *result);

/* Returns result. If that is an error about a key, it first adds the key's index in its batch to the message. */
INTERNAL int at_index(int result, size_t index);

#endif
