/* WIDEST compiles a function for several instruction sets, of which the loader picks the widest
 * that the processor runs. What it calls must be INLINED to share in that. */
#ifndef SN_WIDEST_H
#define SN_WIDEST_H

#include <limits.h> /* for __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
/* For work that arithmetic bounds, and not memory. */
#define WIDEST_OF_ALL __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST
#define WIDEST_OF_ALL
#endif

#ifdef __GNUC__
#define INLINED static inline __attribute__((always_inline))
#else
#define INLINED static inline
#endif

#endif
