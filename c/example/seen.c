/* Prints those of its arguments that no run has been given before. Any number of runs may share the file at once. */
#include <bitstore.h>
#include <stdio.h>

int main(int argc, char **argv) {
    bitstore_config config = {.kind = BITSTORE_GROWING, .fp_rate = 1e-9};
    bitstore *seen = NULL;
    if (bitstore_survive_faults() < 0 || bitstore_open_or_create("seen.bits", &config, &seen) < 0) {
        (void)fprintf(stderr, "%s\n", bitstore_last_error());
        return 1;
    }
    int result = 0;
    for (int i = 1; i < argc && result >= 0; i++) {
        result = bitstore_add(seen, bitstore_text(argv[i]));
        if (result > 0) {
            (void)puts(argv[i]);
        }
    }
    /* Closing syncs the file, so it can fail too. */
    if (bitstore_close(seen) < 0 || result < 0) {
        (void)fprintf(stderr, "%s\n", bitstore_last_error());
        return 1;
    }
    return 0;
}
