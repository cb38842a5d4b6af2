/*
 * Heats a simulated oven. A 1 kHz timer interrupt runs the controller, and the UART's interrupt sends the log.
 * Meanwhile, main computes a checksum, which would come out wrong if an interrupt disturbed a register.
 * Nothing that it prints depends on how fast the core is.
 */
#include "board.h"

enum { TICK_HZ = 1000, TICKS = 40, TICKS_PER_SAMPLE = 5, SAMPLES = TICKS / TICKS_PER_SAMPLE };
/* Temperatures are in tenths of a degree, and power in percent. */
enum { AMBIENT = 200, FULL_POWER = 100 };
enum { QUEUE_SIZE = 512, CHECKSUM_ROUNDS = 400 };

int set_point = 1800;
int temperature = AMBIENT;
volatile unsigned ticks;
static volatile int samples[SAMPLES];

static char queue[QUEUE_SIZE];
static volatile unsigned queued, sent, is_sending;

/* Proportional control, on top of the power that holds the set point. */
int heater_power(int target, int measured) {
  int power = (target - AMBIENT) / 32 + (target - measured) / 4;
  if (power < 0) return 0;
  return power > FULL_POWER ? FULL_POWER : power;
}

unsigned crc32(unsigned crc, const char *bytes, unsigned length) {
  crc = ~crc;
  while (length-- > 0) {
    crc ^= (unsigned char)*bytes++;
    for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

static void tick(void) {
  if (ticks == TICKS) return;
  temperature += heater_power(set_point, temperature) - (temperature - AMBIENT) / 32;
  samples[ticks / TICKS_PER_SAMPLE] = temperature;
  ticks++;
}

static void send_next(void) {
  is_sending = sent != queued;
  if (is_sending) put_character(queue[sent++ % QUEUE_SIZE]);
}

void handle_interrupt(void) {
  unsigned pending = INTC->pending;
  if (pending & TIMER_INTERRUPT) {
    TIMER->control |= TIMER_EXPIRED;
    INTC->acknowledge = TIMER_INTERRUPT;
    tick();
  }
  if (pending & UART_INTERRUPT) {
    INTC->acknowledge = UART_INTERRUPT;
    send_next();
  }
}

/* Interrupts must be off. */
static void print(const char *text) {
  while (*text != '\0') queue[queued++ % QUEUE_SIZE] = *text++;
  if (!is_sending) send_next();
}

static void print_number(unsigned number, unsigned radix) {
  if (number >= radix) print_number(number / radix, radix);
  print((char[]){"0123456789abcdef"[number % radix], '\0'});
}

static void start_devices(void) {
  INTC->enable = TIMER_INTERRUPT | UART_INTERRUPT;
  INTC->master = INTC_ON;
  UART->control = UART_INTERRUPTS_ON;
  TIMER->load = TIMER_HZ / TICK_HZ - 2;
  TIMER->control = TIMER_LOAD;
  TIMER->control = TIMER_RUN | TIMER_DOWN | TIMER_AUTO_RELOAD | TIMER_INTERRUPTS_ON;
}

int main(void) {
  start_devices();
  print("Heating\n");

  enable_interrupts();
  unsigned checksum = 0;
  for (int round = 0; round < CHECKSUM_ROUNDS; round++) checksum = crc32(checksum, "123456789", 9);
  disable_interrupts();

  for (unsigned sample = 0; sample < SAMPLES; sample++) {
    unsigned due = (sample + 1) * TICKS_PER_SAMPLE;
    while (ticks < due) wait_for_interrupt();
    print_number(due, 10);
    print(" ms: ");
    print_number(samples[sample] / 10, 10);
    print(" C\n");
  }
  print("Checksum ");
  print_number(checksum, 16);
  print("\n");
  while (is_sending) wait_for_interrupt();
  TIMER->control = 0;
  return 0;
}
