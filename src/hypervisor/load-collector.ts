/**
 * The load information collector: reads what a guest says of itself, in the layouts of `examples/kernel/godwit.h`.
 * A guest may say anything, so each reader gives the reason instead where it is nonsense.
 */
import { cyclesToNs, MOST_TASKS, SCHEDULERS, type Task, type TaskSet } from './model.js';

export const DeclarationWord = {
  scheduler: 0,
  kernelCycles: 1,
  kernelEvents: 2,
  interruptGap: 3,
  interruptCycles: 4,
  epoch: 5,
  taskCount: 6,
  tasks: 7,
} as const;
export const TaskWord = { name: 0, period: 1, deadline: 2, offset: 3, budget: 4, events: 5, count: 6 } as const;
export const DECLARATION_WORDS = DeclarationWord.tasks + MOST_TASKS * TaskWord.count;

const LoadWord = { nextDeadline: 0, remaining: 1, tasks: 2 } as const;
const TaskLoadWord = { nextRelease: 0, pending: 1, remaining: 2, count: 3 } as const;
export const LOAD_WORDS = LoadWord.tasks + MOST_TASKS * TaskLoadWord.count;

/** A guest's times wrap around, so two of them must be well under half the range apart. */
export const MOST_TICKS = 2 ** 30;
const MOST_PENDING = 10_000;

/** The time from a declaration to its epoch, which lets the guest finish starting. */
export const EPOCH_DELAY_NS = 100_000;

export interface TaskLoad {
  readonly nextReleaseNs: number;
  /** Jobs that are released and not finished, and the work that is left of the oldest. */
  readonly pending: number;
  readonly remainingCycles: number;
}

/** A guest's answer to a query. Times count from now. */
export interface Load {
  readonly nextDeadlineNs: number;
  /** Of the job that has that deadline. */
  readonly remainingCycles: number;
  readonly tasks: readonly TaskLoad[];
}

/** @param nameAt reads the text at an address, if there is any */
export function readDeclaration(
  words: readonly number[],
  clockHz: number,
  nameAt: (address: number, task: number) => string | undefined,
): TaskSet | string {
  const scheduler = SCHEDULERS.at(words[DeclarationWord.scheduler]);
  const count = words[DeclarationWord.taskCount];
  if (scheduler === undefined) return `there is no scheduler ${words[DeclarationWord.scheduler]}`;
  if (count > MOST_TASKS) return `${count} tasks are past the limit of ${MOST_TASKS}`;

  const tasks: Task[] = [];
  for (let index = 0; index < count; index++) {
    const field = (name: keyof typeof TaskWord): number =>
      words[DeclarationWord.tasks + index * TaskWord.count + TaskWord[name]];
    const name = nameAt(field('name'), index) ?? `task ${index}`;
    if (field('deadline') === 0 || field('deadline') > field('period')) {
      return `the deadline of ${name} is not within its period`;
    }
    if (Math.max(field('period'), field('offset')) > MOST_TICKS) return `the times of ${name} are too long`;
    tasks.push({
      name,
      periodNs: cyclesToNs(field('period'), clockHz),
      deadlineNs: cyclesToNs(field('deadline'), clockHz),
      offsetNs: cyclesToNs(field('offset'), clockHz),
      job: { cycles: field('budget'), events: field('events') },
    });
  }
  const gapNs = cyclesToNs(words[DeclarationWord.interruptGap], clockHz);
  return {
    scheduler,
    tasks,
    kernel: { cycles: words[DeclarationWord.kernelCycles], events: words[DeclarationWord.kernelEvents] },
    ...(gapNs > 0 && { interrupts: { gapNs, cycles: words[DeclarationWord.interruptCycles] } }),
  };
}

/** @param now the guest's time, in ticks */
export function readLoad(words: readonly number[], taskSet: TaskSet, clockHz: number, now: number): Load | string {
  const fromNowNs = (time: number): number => cyclesToNs((time - now) | 0, clockHz);
  const tasks: TaskLoad[] = [];
  let latestDeadlineNs = Number.NEGATIVE_INFINITY;
  for (const [index, task] of taskSet.tasks.entries()) {
    const field = (name: keyof typeof TaskLoadWord): number =>
      words[LoadWord.tasks + index * TaskLoadWord.count + TaskLoadWord[name]];
    const nextReleaseNs = fromNowNs(field('nextRelease'));
    const latestReleaseNs = task.periodNs + task.offsetNs + EPOCH_DELAY_NS;
    if (nextReleaseNs > latestReleaseNs || nextReleaseNs < -MOST_PENDING * task.periodNs) {
      return `the next release of ${task.name} does not fit its period`;
    }
    if (field('pending') > MOST_PENDING) return `${task.name} has ${field('pending')} jobs pending`;
    if (field('remaining') > task.job.cycles) return `${task.name} has more work left than its budget`;
    tasks.push({ nextReleaseNs, pending: field('pending'), remainingCycles: field('remaining') });
    latestDeadlineNs = Math.max(latestDeadlineNs, nextReleaseNs + task.periodNs + task.deadlineNs);
  }
  const nextDeadlineNs = fromNowNs(words[LoadWord.nextDeadline]);
  if (nextDeadlineNs > latestDeadlineNs) return 'its next deadline is later than that of any task';
  return { nextDeadlineNs, remainingCycles: words[LoadWord.remaining], tasks };
}
