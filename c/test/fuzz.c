/* A libFuzzer target: no file may crash or hang an open, a verification, a lookup or a write. */
#define _GNU_SOURCE
#include "../src/private.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Makes the header's checksum right, or no change to the header would get past that. */
static void mend_checksum(uint8_t header[4096]) {
    uint8_t covered[4096];
    memcpy(covered, header, sizeof covered);
    memset(covered + 248, 0, 8);
    for (size_t at = 2048; at < sizeof covered && memcmp(header + 224, "SEALED!!", 8) != 0; at += 64) {
        memset(covered + at, 0, 8);
    }
    uint64_t sum = XXH3_64bits(covered, sizeof covered);
    memcpy(header + 248, &sum, sizeof sum);
}

static void use_file(const char *path, unsigned flags, const bitstore_key *keys, size_t count) {
    bitstore *file = NULL;
    if (bitstore_open(path, flags, &file) < 0) {
        return;
    }
    bool found[64];
    bitstore_info info;
    bitstore_claim claim;
    bitstore_private_set_time(file, 1767229200); /* The conformance files have keys then. */
    (void)bitstore_verify(file);
    (void)bitstore_describe(file, &info);
    (void)bitstore_has_many(file, keys, count, found);
    for (size_t i = 0; i < count; i++) {
        (void)bitstore_count(file, keys[i]);
        if (bitstore_add(file, keys[i]) >= 0 && bitstore_has(file, keys[i]) == 0) {
            abort(); /* Whatever was in the file, a key that was added is present. */
        }
        (void)bitstore_remove(file, keys[i]);
        if (bitstore_claim_key(file, keys[i], 1000, &claim) == 0) {
            (void)bitstore_claim_done(file, &claim);
        }
    }
    (void)bitstore_close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t header[4096];
    bitstore_key keys[64] = {bitstore_text("key 1"), bitstore_text("x.a.example"), bitstore_text("192.0.2.9"), bitstore_int(59)};
    size_t count = 4;
    char path[40];
    int fd = memfd_create("fuzz", 0);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size) {
        abort();
    }
    if (size >= sizeof header) {
        memcpy(header, data, sizeof header);
        mend_checksum(header);
        if (pwrite(fd, header, sizeof header, 0) < 0) {
            abort();
        }
        for (size_t at = 2048 + 8; at < sizeof header; at += 64) { /* The unused bytes between the counts serve as more keys. */
            keys[count++] = bitstore_sized(header[at] < 224 ? BITSTORE_TEXT : BITSTORE_BYTES, header + at + 1, header[at] % 56);
        }
    }
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    (void)setrlimit(RLIMIT_FSIZE, &(struct rlimit){64 << 20, RLIM_INFINITY}); /* A file may claim to need ever more stages. */
    use_file(path, 0, keys, count);
    use_file(path, BITSTORE_WRITABLE, keys, count);
    (void)close(fd);
    return 0;
}
