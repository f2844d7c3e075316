/* QEMU's `virt` for RISC-V, in machine mode. */
#include "../board.h"

#define UART_DATA (*(volatile uint8_t *)0x10000000)
#define UART_STATUS (*(volatile uint8_t *)0x10000005)
#define POWER (*(volatile uint32_t *)0x00100000)

enum { RECEIVER_FULL = 1, SENDER_EMPTY = 1 << 5, POWER_OFF = 0x5555 };

char board_read(void) {
    while (!(UART_STATUS & RECEIVER_FULL)) continue;
    return (char)UART_DATA;
}

void board_write(char c) {
    while (!(UART_STATUS & SENDER_EMPTY)) continue;
    UART_DATA = (uint8_t)c;
}

void board_stop(void) {
    POWER = POWER_OFF;
    for (;;) continue;
}

/* Turns on floating point, rounding to the nearest. */
__asm__(".pushsection .boot, \"ax\"\n"
        ".global reset\n"
        "reset:\n"
        "    li t0, 1 << 13\n"
        "    csrs mstatus, t0\n"
        "    csrw fcsr, zero\n"
        "    lla sp, stack_top\n"
        "    tail start\n"
        ".popsection");
