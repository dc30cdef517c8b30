/* Straight-line programs for equations given as text. */
#ifndef SN_TAPE_H
#define SN_TAPE_H

#include <stddef.h>

/* The code of the named operation, or -1. */
int sn_tape_code(const char *name);

/* Run `count` instructions, each a code and the slots of two operands. Instruction k writes slot
 * first + k; the slots before `first` hold the inputs and constants. */
void sn_tape_run(const int *instructions, ptrdiff_t count, ptrdiff_t first, double *slots);

#endif
