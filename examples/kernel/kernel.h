/* A small preemptive kernel for periodic tasks. A job is a function that runs to its end. */
#ifndef KERNEL_H
#define KERNEL_H

#include "godwit.h"

typedef void job_function(unsigned task);
typedef void interrupt_function(uint32_t number);

/* The application starts here, with interrupts off. It ends by calling kernel_start or kernel_exit. */
void application(void);

/* Add tasks in order of priority. */
void kernel_add_task(const struct godwit_task *task, job_function *job);

/* The handler runs with interrupts off, for at most `cycles`, and no more often than once in `gap` ticks. */
void kernel_on_interrupt(interrupt_function *handler, uint32_t gap, uint32_t cycles);

_Noreturn void kernel_start(enum godwit_scheduler scheduler);
_Noreturn void kernel_exit(uint32_t status);
uint32_t kernel_misses(void);

uint32_t microseconds(uint32_t count);
uint32_t setting(const char *name, uint32_t otherwise);

/* Prints a line of up to 100 characters, with the next of `numbers` in place of each %. */
void print(const char *format, const int32_t *numbers);
#define PRINT(format, ...) print(format, (const int32_t[]){__VA_ARGS__})

#endif
