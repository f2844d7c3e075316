/* QEMU's `virt` for AArch64, at exception level 1 with the MMU off. */
#include "../board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x09000000)
#define UART_FLAGS REGISTER(0x09000018)

enum { RECEIVER_EMPTY = 1 << 4, SENDER_FULL = 1 << 5 };

char board_read(void) {
    while (UART_FLAGS & RECEIVER_EMPTY) continue;
    return (char)UART_DATA;
}

void board_write(char c) {
    while (UART_FLAGS & SENDER_FULL) continue;
    UART_DATA = (uint8_t)c;
}

/* SYSTEM_OFF, of the power state coordination interface. */
void board_stop(void) {
    __asm__ volatile("mov x0, #0x84000000; add x0, x0, #8; hvc #0" ::: "x0");
}

/* Turns on floating point, and alignment checks: silicon makes them when the MMU is off, and QEMU may not. */
__asm__(".pushsection .boot, \"ax\"\n"
        ".global reset\n"
        "reset:\n"
        "    mov x0, #3 << 20\n"
        "    msr cpacr_el1, x0\n"
        "    mrs x0, sctlr_el1\n"
        "    orr x0, x0, #2\n"
        "    msr sctlr_el1, x0\n"
        "    isb\n"
        "    adrp x0, stack_top\n"
        "    add sp, x0, :lo12:stack_top\n"
        "    b start\n"
        ".popsection");
