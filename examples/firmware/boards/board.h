/* What the firmware needs of a board. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* Each board has these. */
char board_read(void);
void board_write(char c);
void board_stop(void);

/* These are in start.c. A board calls `start` once it has a stack. */
void start(void);
void print(const char *text);
void print_number(uint32_t number);

#endif
