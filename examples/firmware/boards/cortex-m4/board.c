/* Arm's MPS2 with the AN386 image: a Cortex-M4F. */
#include "../board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_DIVIDER REGISTER(0x40004010)
#define TICK_CONTROL REGISTER(0xe000e010)
#define TICK_RELOAD REGISTER(0xe000e014)
#define RESET_CONTROL REGISTER(0xe000ed0c)
#define COPROCESSOR_ACCESS REGISTER(0xe000ed88)

enum { SENDER_FULL = 1, RECEIVER_FULL = 2, SEND_AND_RECEIVE = 3 };
enum { HERTZ = 25000000, COUNT_CYCLES = 5, FULL_FPU_ACCESS = 0xf << 20 };

extern uint32_t stack_top[];

char board_read(void) {
    while (!(UART_STATE & RECEIVER_FULL)) continue;
    return (char)UART_DATA;
}

void board_write(char c) {
    while (UART_STATE & SENDER_FULL) continue;
    UART_DATA = (uint8_t)c;
}

/* Asks for a reset, at which QEMU ends if it has -no-reboot. */
void board_stop(void) {
    RESET_CONTROL = 0x05fa0004;
    for (;;) continue;
}

void reset(void) {
    COPROCESSOR_ACCESS |= FULL_FPU_ACCESS;
    __asm__ volatile("dsb; isb" ::: "memory");
    UART_DIVIDER = HERTZ / 115200;
    UART_CONTROL = SEND_AND_RECEIVE;
    /* Without a running timer, QEMU misses input that came before the receiver was on. */
    TICK_RELOAD = HERTZ / 100;
    TICK_CONTROL = COUNT_CYCLES;
    start();
}

__attribute__((section(".boot"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*fault)(void);
} vectors = {stack_top, reset, board_stop, board_stop};
