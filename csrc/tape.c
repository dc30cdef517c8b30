#include "tape.h"

#include "operations.h"

#define AS_NAME(name, value) #name,
#define AS_CASE(name, value)                                                                       \
    case code_##name:                                                                              \
        *out = value;                                                                              \
        break;

static const char *const NAMES[] = {OPERATIONS(AS_NAME)};

const char *sn_tape_name(int code)
{
    return code < CODES ? NAMES[code] : NULL;
}

void sn_tape_run(const int *instructions, ptrdiff_t count, ptrdiff_t first, double *slots)
{
    for (double *out = slots + first; count > 0; count--, out++, instructions += 3) {
        double a = slots[instructions[1]], b = slots[instructions[2]];
        switch (instructions[0]) {
            OPERATIONS(AS_CASE)
        }
    }
}
