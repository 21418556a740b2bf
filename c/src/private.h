/* Calls for the tests and the Python package, which compile the library in. The shared library does not export them. */
#ifndef BITSTORE_PRIVATE_H
#define BITSTORE_PRIVATE_H

#include "../include/bitstore.h"

/* Stops the handle's clock at so many seconds since 1970. */
void bitstore_private_set_time(bitstore *handle, int64_t seconds);

/* Sets how long the handle's adds keep a key in a TTL filter. No other call may be under way. */
void bitstore_private_set_ttl(bitstore *handle, int64_t ttl_ms);

/* Describes the file that a config would make, and gives the capacity of a growing filter's first stage. */
int bitstore_private_plan(const bitstore_config *config, bitstore_info *info, uint64_t *first_stage);

#endif
