/*
 * Runs whatever tasks the scenario gives it, each job for nearly its whole budget. The first task also sends numbered
 * messages, and checks the numbers of the messages and interrupts that come. It exits with 1 at the first wrong one.
 *
 * Settings: `jobs`, after how many of the first task's it exits (0: never); `pages`, how many it keeps writing to;
 * `interrupt-gap`, in microseconds (0: it takes no interrupts).
 */
#include "kernel.h"
#include "port.h"

#define MOST_PAGES 64
#define PAGE_WORDS 1024
#define RECEIVES_PER_JOB 3

/* The most that a job spends outside its loop, and that the first task's adds to that. */
#define JOB_CYCLES 60
#define EXCHANGE_CYCLES 220

static struct godwit_declaration scenario;
static uint32_t pages[MOST_PAGES][PAGE_WORDS] __attribute__((section(".bss.bulk")));
static uint32_t turns[GODWIT_MOST_TASKS];
static uint32_t page_count, next_page, jobs_left;
static uint32_t sent, received, interrupts;

static void __attribute__((noinline)) out_of_order(uint32_t number, uint32_t expected) {
  PRINT("got % where % was due", number, expected);
  kernel_exit(1);
}

static void exchange_messages(void) {
  struct godwit_message message;
  message.channel = 0;
  message.length = 2;
  message.bytes[0] = sent >> 8;
  message.bytes[1] = sent;
  GODWIT_CALL(send, &message);
  if (message.status == GODWIT_OK) sent++;
  for (int count = 0; count < RECEIVES_PER_JOB; count++) {
    GODWIT_CALL(receive, &message);
    if (message.status != GODWIT_OK) break;
    uint16_t number = message.bytes[0] << 8 | message.bytes[1];
    if (number != (uint16_t)received) out_of_order(number, received);
    received++;
  }
}

static void on_interrupt(uint32_t number) {
  if (number != ++interrupts) out_of_order(number, interrupts);
}

static void job(unsigned task) {
  uint32_t value = burn(turns[task], task);
  if (!page_count) return;
  uint32_t page = next_page + 1 < page_count ? next_page + 1 : 0;
  pages[page][task] += value;
  next_page = page;
}

static void first_job(unsigned task) {
  exchange_messages();
  job(task);
  if (!jobs_left || --jobs_left) return;
  PRINT("sent %, received %, interrupts %", sent, received, interrupts);
  kernel_exit(0);
}

void application(void) {
  jobs_left = setting("jobs", 0);
  page_count = setting("pages", 0);
  if (page_count > MOST_PAGES) page_count = MOST_PAGES;
  uint32_t gap = setting("interrupt-gap", 0);
  if (gap) kernel_on_interrupt(on_interrupt, microseconds(gap), 50);

  GODWIT_CALL(describe, &scenario);
  for (unsigned index = 0; index < scenario.task_count; index++) {
    struct godwit_task *task = &scenario.tasks[index];
    uint32_t fixed = JOB_CYCLES + (index == 0 ? EXCHANGE_CYCLES : 0);
    if (task->budget < fixed + BURN_CYCLES_PER_TURN) task->budget = fixed + BURN_CYCLES_PER_TURN;
    turns[index] = (task->budget - fixed) / BURN_CYCLES_PER_TURN;
    task->events = index == 0 ? 1 + RECEIVES_PER_JOB : 0;
    kernel_add_task(task, index == 0 ? first_job : job);
  }
  kernel_start(scenario.scheduler);
}
