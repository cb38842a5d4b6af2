/* Sets up memory for C, and runs main. Initialised data is stored behind the code, as it would be in flash. */
extern char __data_stored[], __data_start[], __data_end[], __bss_start[], __bss_end[];

int main(void);

__attribute__((weak)) void handle_interrupt(void) {}

void start_c(void) {
  const char *stored = __data_stored;
  for (char *byte = __data_start; byte < __data_end; byte++) *byte = *stored++;
  for (char *byte = __bss_start; byte < __bss_end; byte++) *byte = 0;
  main();
}
