#include <stddef.h>
#include <stdint.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "a controller needs a little-endian processor"
#endif
#ifdef __FAST_MATH__
#error "a controller needs exact floating point: compile it without -ffast-math"
#endif
typedef char doublesHave64Bits[sizeof(double) == 8 ? 1 : -1];

typedef union {
    const void *data;
    void (*code)(void);
} anyPointer;

/* Every value is a word, and every address is that of an aligned word. */
#define WORD(address) (*(uint64_t *)(uintptr_t)(address))
