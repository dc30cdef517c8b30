#ifndef SN_CLOCK_H
#define SN_CLOCK_H

/* Seconds on a monotonic clock. Needs no interpreter lock. */
double sn_now(void);

#endif
