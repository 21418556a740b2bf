/* Calls for the tests and the Python package, which compile the library in. The shared library does not export them. */
#ifndef BITSTORE_PRIVATE_H
#define BITSTORE_PRIVATE_H

#include "../include/bitstore.h"

/* Stops the handle's clock at so many seconds since 1970. */
void bitstore_private_set_time(bitstore *handle, int64_t seconds);

/* Sets how long the handle's adds keep a key in a TTL filter. No other call may be under way. */
void bitstore_private_set_ttl(bitstore *handle, int64_t ttl_ms);

/* Reports whether the next lookup of a handle that follows its path will check the path. */
bool bitstore_private_check_is_due(bitstore *handle);

/* Adds to the index in the last failure's message, if it has one. It is for a caller that cuts a batch into several. */
void bitstore_private_shift_index(size_t by);

/* Describes the file that a config would make, and gives the capacity of a growing filter's first stage. */
int bitstore_private_plan(const bitstore_config *config, bitstore_info *info, uint64_t *first_stage);

#endif
