/* The devices of petalogix-s3adsp1800 and virtex-ppc405, and what the start-up code of each core offers. */
#ifndef BOARD_H
#define BOARD_H

struct uart { unsigned rx, tx, status, control; };
struct timer { unsigned control, load, count; };
struct intc { unsigned status, pending, enable, acknowledge, set_enable, clear_enable, vector, master; };

#define INTC ((volatile struct intc *)0x81800000)
#define TIMER ((volatile struct timer *)0x83c00000)
#define UART ((volatile struct uart *)0x84000000)

enum { TIMER_INTERRUPT = 1 << 0, UART_INTERRUPT = 1 << 3, INTC_ON = 0x3 };
enum { UART_RX_VALID = 0x01, UART_TX_FULL = 0x08, UART_INTERRUPTS_ON = 0x10 };
enum {
  TIMER_DOWN = 0x2,
  TIMER_AUTO_RELOAD = 0x10,
  TIMER_LOAD = 0x20,
  TIMER_INTERRUPTS_ON = 0x40,
  TIMER_RUN = 0x80,
  TIMER_EXPIRED = 0x100,
};

#ifdef __MICROBLAZE__
enum { TIMER_HZ = 62000000 };
#else
enum { TIMER_HZ = 100000000 };
#endif

void enable_interrupts(void);
void disable_interrupts(void);
/* Call it with interrupts off, so that none can slip in before the sleep. It returns with them off, after one. */
void wait_for_interrupt(void);
/* The program's own, if it has one. */
void handle_interrupt(void);

static inline void put_character(char character) {
  while (UART->status & UART_TX_FULL) {}
  UART->tx = character;
}

#endif
