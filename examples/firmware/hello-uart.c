/* A vendor's hello-world: it prints through a UART Lite, returns, and ends in a branch to itself. */
#include "board.h"

char greeting[] = "Hello World\n";

int main(void) {
  for (const char *next = greeting; *next != '\0'; next++) put_character(*next);
  return 0;
}
