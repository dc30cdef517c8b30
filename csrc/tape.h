/* Straight-line programs for the equations of a System. */
#ifndef SN_TAPE_H
#define SN_TAPE_H

#include <stddef.h>

/* The name of the operation with this code, from 0; NULL after the last. */
const char *sn_tape_name(int code);

/* Run `count` instructions, each a code and the slots of two operands. Instruction k writes slot
 * first + k; the slots before `first` hold the inputs and constants. */
void sn_tape_run(const int *instructions, ptrdiff_t count, ptrdiff_t first, double *slots);

#endif
