/* Sends back what the UART receives, in capitals. All the work is in the interrupt handler. */
#include "board.h"

void handle_interrupt(void) {
  while (UART->status & UART_RX_VALID) {
    char character = UART->rx;
    put_character(character >= 'a' && character <= 'z' ? character - 'a' + 'A' : character);
  }
  INTC->acknowledge = UART_INTERRUPT;
}

int main(void) {
  INTC->enable = UART_INTERRUPT;
  INTC->master = INTC_ON;
  UART->control = UART_INTERRUPTS_ON;
  for (;;) wait_for_interrupt();
}
