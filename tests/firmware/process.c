/* A Linux process as a board. Built freestanding, it makes its own system calls, and so runs a bare-metal
 * library with nothing else linked in. */
#include "board.h"

#if __STDC_HOSTED__
#include <stdio.h>

void board_write(char c) {
    putchar(c);
}
#else
#if defined(__x86_64__)
enum { WRITE = 1, EXIT = 60 };
#define REGISTERS(X) X("rax", "rdi", "rsi", "rdx")
#define TRAP "syscall"
#define CLOBBERED "rcx", "r11", "memory"
#elif defined(__arm__)
enum { WRITE = 4, EXIT = 1 };
#define REGISTERS(X) X("r7", "r0", "r1", "r2")
#define TRAP "svc 0"
#define CLOBBERED "memory"
#else
enum { WRITE = 64, EXIT = 93 };
#define REGISTERS(X) X("a7", "a0", "a1", "a2")
#define TRAP "ecall"
#define CLOBBERED "memory"
#endif

#define DECLARE(first, second, third, fourth) \
    register long n __asm__(first) = number, x __asm__(second) = a, y __asm__(third) = b, z __asm__(fourth) = c;

static void system_call(long number, long a, long b, long c) {
    REGISTERS(DECLARE)
    __asm__ volatile(TRAP : "+r"(n), "+r"(x) : "r"(y), "r"(z) : CLOBBERED);
}

void board_write(char c) {
    system_call(WRITE, 1, (long)&c, 1);
}

int main(void);

#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
void _start(void) {
    system_call(EXIT, main(), 0, 0);
}
#endif

void print(const char *text) {
    while (*text) board_write(*text++);
}

/* Cortex-M0 cannot divide. */
void print_number(uint32_t number) {
    static const uint32_t powers[] = {1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
    int place = 0;
    while (place < 9 && number < powers[place]) place++;
    for (; place < 10; place++) {
        char digit = '0';
        for (; number >= powers[place]; number -= powers[place]) digit++;
        board_write(digit);
    }
}
