/*
 * The C side of the suites native-*: lookups FILE KEYS
 *
 * FILE has the first KEYS keys. For each line of standard input it runs the lookups that the line names,
 * on a million keys of which half are present, and prints how many it found.
 */
#include <bitstore.h>
#include <bloom.h>
#include <stdio.h>
#include <stdlib.h>

enum { ASKED = 1000000, AT_ONCE = 1024 };

static uint64_t keys[ASKED][2];
static bitstore_key batch[ASKED];

/* Makes key number n, as native.go does. */
static void make_key(uint64_t key[2], uint64_t n) {
    key[0] = n * UINT64_C(0x9e3779b97f4a7c15);
    key[1] = n;
}

static int count_found(const char *how, bitstore *ours, struct bloom *peer) {
    int hits = 0;
    bool found[AT_ONCE];
    if (strcmp(how, "has\n") == 0) {
        for (size_t i = 0; i < ASKED; i++) {
            hits += bitstore_has(ours, bitstore_bytes(keys[i], sizeof keys[i]));
        }
    }
    if (strcmp(how, "libbloom\n") == 0) {
        for (size_t i = 0; i < ASKED; i++) {
            hits += bloom_check(peer, keys[i], sizeof keys[i]);
        }
    }
    for (size_t at = 0; strcmp(how, "has_many\n") == 0 && at < ASKED; at += AT_ONCE) {
        size_t n = ASKED - at < AT_ONCE ? ASKED - at : AT_ONCE;
        if (bitstore_has_many(ours, batch + at, n, found) < 0) {
            return -1;
        }
        for (size_t i = 0; i < n; i++) {
            hits += found[i];
        }
    }
    return hits;
}

int main(int argc, char **argv) {
    bitstore *ours = NULL;
    struct bloom peer;
    uint64_t members = argc == 3 ? strtoull(argv[2], NULL, 10) : 0;
    if (!members || bitstore_survive_faults() < 0 || bitstore_open(argv[1], 0, &ours) < 0 || bloom_init(&peer, (int)members, 0.01) != 0) {
        (void)fprintf(stderr, "lookups: cannot start: %s\n", bitstore_last_error());
        return 1;
    }
    for (uint64_t n = 0; n < members; n++) {
        make_key(keys[0], n);
        (void)bloom_add(&peer, keys[0], sizeof keys[0]);
    }
    for (uint64_t i = 0; i < ASKED; i++) {
        uint64_t mixed = (i + 1) * UINT64_C(0x9e3779b97f4a7c15);
        mixed = (mixed ^ mixed >> 32) * UINT64_C(0x9e3779b97f4a7c15);
        make_key(keys[i], (mixed >> 24) % (2 * members));
        batch[i] = bitstore_bytes(keys[i], sizeof keys[i]);
    }
    for (char line[32]; fgets(line, sizeof line, stdin);) {
        (void)printf("%d\n", count_found(line, ours, &peer));
        (void)fflush(stdout);
    }
    return bitstore_close(ours) < 0;
}
