/* What the kernel needs of a MicroBlaze. The cycle counts hold for both pipelines. */
#include <stdint.h>

#define KERNEL_CYCLES 220
#define KERNEL_CYCLES_PER_TASK 80
/* From the kernel's last look at the work counter into a job, plus from an interrupt to its first look. */
#define CROSSING_CYCLES 180
#define BURN_CYCLES_PER_TURN 8

static inline void enable_interrupts(void) { __asm__ volatile("msrset r0, 2" ::: "memory"); }
static inline void disable_interrupts(void) { __asm__ volatile("msrclr r0, 2" ::: "memory"); }
static inline void sleep(void) { __asm__ volatile("mbar 16" ::: "memory"); }

/* Stirs a number for a known time. */
static inline uint32_t burn(uint32_t turns, uint32_t value) {
  uint32_t half;
  __asm__ volatile(
      "1: addik %0, %0, -1\n"
      "   srl   %2, %1\n"
      "   addc  %1, %1, %0\n"
      "   xor   %1, %1, %2\n"
      "   addk  %1, %1, %1\n"
      "   bneid %0, 1b\n"
      "   addk  %1, %1, %2"
      : "+r"(turns), "+r"(value), "=&r"(half));
  return value;
}
