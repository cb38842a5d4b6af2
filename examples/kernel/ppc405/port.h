/* What the kernel needs of a PowerPC 405. */
#include <stdint.h>

#define KERNEL_CYCLES 190
#define KERNEL_CYCLES_PER_TASK 70
/* From the kernel's last look at the work counter into a job, plus from an interrupt to its first look. */
#define CROSSING_CYCLES 150
#define BURN_CYCLES_PER_TURN 8

#define MSR_WAIT 0x40000
#define MSR_EXTERNAL 0x8000

static inline void enable_interrupts(void) { __asm__ volatile("wrteei 1" ::: "memory"); }
static inline void disable_interrupts(void) { __asm__ volatile("wrteei 0" ::: "memory"); }
static inline void sleep(void) { __asm__ volatile("mtmsr %0" ::"r"(MSR_WAIT | MSR_EXTERNAL) : "memory"); }

/* Stirs a number for a known time. */
static inline uint32_t burn(uint32_t turns, uint32_t value) {
  uint32_t half;
  __asm__ volatile(
      "1: addic. %0, %0, -1\n"
      "   srwi   %2, %1, 1\n"
      "   add    %1, %1, %0\n"
      "   xor    %1, %1, %2\n"
      "   add    %1, %1, %1\n"
      "   add    %1, %1, %2\n"
      "   bne    1b"
      : "+r"(turns), "+r"(value), "=&r"(half)
      :
      : "cr0", "xer");
  return value;
}
