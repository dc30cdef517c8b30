/* The line search of Newton's method, which _roots/newton.pyx and lanes.c share. */
#ifndef SN_NEWTON_H
#define SN_NEWTON_H

/* A step of over LONG radii is first tried at one radius, and stays there if the merit decreased
 * EARLY times as fast as predicted. None is over LONGEST radii. */
#define SN_LONG 2.0
#define SN_EARLY 1.2
#define SN_LONGEST 100.0
/* A step is multiplied by CUT while it multiplies the merit by over BLOWUP. */
#define SN_CUT 0.25
#define SN_BLOWUP 1e3
/* A merit under this is near rounding, and no measure of a rise. */
#define SN_MIN_MERIT 1e-8
/* A root is far if some unknown has moved by this many radii of its start. */
#define SN_FAR 2.0

#endif
