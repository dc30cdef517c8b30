/* The little that depends on the operating system. */
#ifndef SN_PLATFORM_H
#define SN_PLATFORM_H

#include <stddef.h>

/* Seconds on a monotonic clock. Needs no interpreter lock. */
double sn_now(void);

/* Tell the allocator that this many bytes are about to be taken and freed over and over. */
void sn_expect_churn(size_t bytes);

#endif
