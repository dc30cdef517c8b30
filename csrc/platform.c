#ifdef _WIN32
#include <windows.h>
#else
#define _POSIX_C_SOURCE 200809L
#include <time.h>
#endif

#include <stdlib.h>

#include "platform.h"

double sn_now(void)
{
#ifdef _WIN32
    return 1e-3 * (double)GetTickCount64();
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

/* glibc returns freed memory to the system, and faults it in again at the next call of a NumPy
 * function, which can double its cost. It keeps as much as the largest block that it has seen freed
 * (up to 32 MiB), so show it one. The block is never touched. */
void sn_expect_churn(size_t bytes)
{
#ifdef __GLIBC__
    const size_t most = (size_t)31 << 20;
    void *volatile block = malloc(bytes < most ? bytes : most);
    free(block);
#else
    (void)bytes;
#endif
}
