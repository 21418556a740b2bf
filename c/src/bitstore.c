/*
 * The library is compiled as this one unit. That lets the compiler inline across its files, and keeps every
 * name that does not start with bitstore_ out of the static library too. Each file also compiles alone.
 */
#define INTERNAL static

#include "internal.h"

#include "address.c"
#include "bloom.c"
#include "config.c"
#include "covering.c"
#include "error.c"
#include "expiring.c"
#include "fault.c"
#include "follow.c"
#include "growing.c"
#include "handle.c"
#include "header.c"
#include "integers.c"
#include "keys.c"
#include "lookup.c"
#include "open.c"
#include "ribbon.c"
#include "sizing.c"
#include "sync.c"
#include "ttl.c"
#include "verify.c"
#include "view.c"
#include "write.c"
