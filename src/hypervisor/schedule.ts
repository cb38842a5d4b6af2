/**
 * Worst-case analysis of a guest's schedule. With one processor, preemption and fixed releases, no job finishes later
 * because another took less than its budget. So playing the schedule with every budget spent in full bounds it.
 */
import type { Load, TaskLoad } from './load-collector.js';
import { type Speed, type Task, type TaskSet, worstTimeNs } from './model.js';

/** A backlog that outlasts this many steps counts as one that never drains. */
const MOST_STEPS = 20_000;

export type Outlook =
  /** Every deadline is met until the processor first falls idle. */
  | { readonly kind: 'drains'; readonly drainedNs: number; readonly slackNs: number }
  | { readonly kind: 'misses'; readonly task: string; readonly deadlineNs: number; readonly finishNs: number }
  | { readonly kind: 'overloaded'; readonly utilisation: number };

interface Costs {
  /** A release or an interrupt takes the processor from every job. */
  readonly releaseNs: number;
  readonly interruptNs: number;
  readonly interruptGapNs: number;
  /** With the kernel's work at its end. */
  jobNs(task: Task, cycles?: number): number;
}

interface Queue {
  readonly task: Task;
  nextReleaseNs: number;
  pending: number;
  /** Of the oldest job that is not finished. */
  leftNs: number;
}

function costsOf({ kernel, interrupts }: TaskSet, speed: Speed): Costs {
  const kernelNs = worstTimeNs(kernel, speed);
  return {
    releaseNs: kernelNs,
    interruptNs: interrupts ? kernelNs + worstTimeNs({ cycles: interrupts.cycles, events: 0 }, speed) : 0,
    interruptGapNs: interrupts?.gapNs ?? Number.POSITIVE_INFINITY,
    jobNs: ({ job }, cycles = job.cycles) => kernelNs + worstTimeNs({ cycles, events: job.events }, speed),
  };
}

/** The share of the processor that the tasks may take, if each job also costs `extraNs`. */
export function utilisation(taskSet: TaskSet, speed: Speed, extraNs = 0): number {
  const costs = costsOf(taskSet, speed);
  const shareOf = (task: Task): number => (costs.releaseNs + costs.jobNs(task) + extraNs) / task.periodNs;
  const interrupts = (costs.interruptNs + extraNs) / costs.interruptGapNs;
  return taskSet.tasks.reduce((sum, task) => sum + shareOf(task), interrupts);
}

function dueNs({ task, nextReleaseNs, pending }: Queue): number {
  return nextReleaseNs - pending * task.periodNs + task.deadlineNs;
}

function mostUrgent(queues: readonly Queue[], { scheduler }: TaskSet): Queue | undefined {
  const ready = queues.filter((queue) => queue.pending > 0);
  if (scheduler === 'fixed-priority' || ready.length === 0) return ready[0];
  return ready.reduce((best, queue) => (dueNs(queue) < dueNs(best) ? queue : best));
}

/** Plays the schedule from a moment at which the guest has a load, and cannot run for `blockedNs`. */
export function outlook(taskSet: TaskSet, load: Pick<Load, 'tasks'>, speed: Speed, blockedNs: number): Outlook {
  const overloaded: Outlook = { kind: 'overloaded', utilisation: utilisation(taskSet, speed) };
  if (overloaded.utilisation >= 1) return overloaded;

  const costs = costsOf(taskSet, speed);
  const queues = taskSet.tasks.map((task, index): Queue => {
    const { nextReleaseNs, pending, remainingCycles } = load.tasks[index];
    return { task, nextReleaseNs, pending, leftNs: costs.jobNs(task, pending > 0 ? remainingCycles : undefined) };
  });
  let nextInterruptNs = taskSet.interrupts ? 0 : Number.POSITIVE_INFINITY;
  let slackNs = Number.POSITIVE_INFINITY;
  // The kernel may be part of the way through a step of its own, with interrupts off.
  let now = blockedNs + costs.releaseNs;

  for (let step = 0; step < MOST_STEPS; step++) {
    const released = queues.find((queue) => queue.nextReleaseNs <= now);
    if (released) {
      released.pending++;
      released.nextReleaseNs += released.task.periodNs;
      now += costs.releaseNs;
      continue;
    }
    if (nextInterruptNs <= now) {
      nextInterruptNs += costs.interruptGapNs;
      now += costs.interruptNs;
      continue;
    }
    const running = mostUrgent(queues, taskSet);
    if (!running) return { kind: 'drains', drainedNs: now, slackNs };

    const preemptedNs = Math.min(nextInterruptNs, ...queues.map((queue) => queue.nextReleaseNs));
    if (now + running.leftNs > preemptedNs) {
      running.leftNs -= preemptedNs - now;
      now = preemptedNs;
      continue;
    }
    now += running.leftNs;
    const deadlineNs = dueNs(running);
    if (now > deadlineNs) return { kind: 'misses', task: running.task.name, deadlineNs, finishNs: now };
    slackNs = Math.min(slackNs, deadlineNs - now);
    running.pending--;
    running.leftNs = costs.jobNs(running.task);
  }
  return overloaded;
}

/** The outlook from the worst moment that there can be: every task released at once, just as the guest is blocked. */
export function worstOutlook(taskSet: TaskSet, speed: Speed, blockedNs: number): Outlook {
  const tasks = taskSet.tasks.map((): TaskLoad => ({ nextReleaseNs: 0, pending: 0, remainingCycles: 0 }));
  return outlook(taskSet, { tasks }, speed, blockedNs);
}

export function isSchedulable(taskSet: TaskSet, speed: Speed, blockedNs: number): boolean {
  return worstOutlook(taskSet, speed, blockedNs).kind === 'drains';
}

/** The longest that some work takes if it gets only the time that a guest leaves. It may be infinite. */
export function idleTimeResponseNs(workNs: number, taskSet: TaskSet, speed: Speed, preemptionNs: number): number {
  if (utilisation(taskSet, speed, preemptionNs) >= 1) return Number.POSITIVE_INFINITY;
  const costs = costsOf(taskSet, speed);
  const takenWithin = (windowNs: number): number => {
    const interrupts = Math.ceil(windowNs / costs.interruptGapNs) * (costs.interruptNs + preemptionNs);
    const byTask = (task: Task): number =>
      Math.ceil(windowNs / task.periodNs) * (costs.releaseNs + costs.jobNs(task) + preemptionNs);
    return taskSet.tasks.reduce((sum, task) => sum + byTask(task), interrupts);
  };
  let responseNs = workNs;
  for (let step = 0; step < MOST_STEPS; step++) {
    const nextNs = workNs + takenWithin(responseNs);
    if (nextNs <= responseNs) return responseNs;
    responseNs = nextNs;
  }
  return Number.POSITIVE_INFINITY;
}
