/* Sets memory up, runs main, and reports how much of the stack was used. */
#include "board.h"

#define PAINT 0x5ac3a53cu

/* From sections.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_bottom[], stack_top[];

int main(void);

void print(const char *text) {
    while (*text) board_write(*text++);
}

void print_number(uint32_t number) {
    uint32_t power = 1;
    while (number / power >= 10) power *= 10;
    for (; power > 0; power /= 10) board_write((char)('0' + number / power % 10));
}

void start(void) {
    const uint32_t *image = data_image;
    volatile uint32_t *word = data_start;
    while (word < data_end) *word++ = *image++;
    while (word < bss_end) *word++ = 0;
    /* The margin spares this function's own frame. */
    for (word = stack_bottom; (uintptr_t)word + 64 < (uintptr_t)__builtin_frame_address(0); word++) *word = PAINT;
    main();
    for (word = stack_bottom; *word == PAINT; word++) continue;
    print("stack: ");
    print_number((uint32_t)((uintptr_t)stack_top - (uintptr_t)word));
    print(" bytes\n");
    board_stop();
}
