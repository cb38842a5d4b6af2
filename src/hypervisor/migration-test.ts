/** The migration test: can a real-time VM bear the downtime, if it starts now? */
import { formatDuration } from '../machine/units.js';
import type { Load } from './load-collector.js';
import { cyclesToNs, type Speed, type TaskSet, type Verdict } from './model.js';
import { type Outlook, outlook } from './schedule.js';

function signedDuration(nanoseconds: number): string {
  return nanoseconds < 0 ? `-${formatDuration(-nanoseconds)}` : formatDuration(nanoseconds);
}

/** As published: time to the next deadline >= downtime + that job's remaining time on the target. */
export function nextDeadlineTest(load: Load, downtimeNs: number, factor: number, targetHz: number): Verdict {
  const { nextDeadlineNs } = load;
  const remainingNs = cyclesToNs(factor * load.remainingCycles, targetHz);
  const needs = `${formatDuration(downtimeNs)} of downtime and ${formatDuration(remainingNs)} of work`;
  return {
    passes: nextDeadlineNs >= downtimeNs + remainingNs,
    why: `the next deadline is ${signedDuration(nextDeadlineNs)} away, for ${needs}`,
    figures: { nextDeadlineNs, downtimeNs, remainingNs },
  };
}

export interface Move {
  readonly source: Speed;
  readonly target: Speed;
  readonly downtimeNs: number;
  /** What it adds to the downtime to carry on at the source, should the move fail at the last moment. */
  readonly rollbackNs: number;
}

function refusal(when: string, result: Exclude<Outlook, { kind: 'drains' }>, downtimeNs: number): Verdict {
  if (result.kind === 'overloaded') {
    const why = `${when}, the backlog would not drain: the tasks take ${Math.ceil(100 * result.utilisation)}%`;
    return { passes: false, why, figures: { downtimeNs, utilisation: result.utilisation } };
  }
  const { task, deadlineNs, finishNs } = result;
  const lateness = `${task} would finish in ${formatDuration(finishNs)}, and is due in ${signedDuration(deadlineNs)}`;
  return { passes: false, why: `${when}, ${lateness}`, figures: { downtimeNs, deadlineNs, finishNs } };
}

/** Ours: every deadline until the backlog has drained, whether the move succeeds or is rolled back. */
export function allDeadlinesTest(taskSet: TaskSet, load: Load, move: Move): Verdict {
  const { downtimeNs } = move;
  const downtime = `${formatDuration(downtimeNs)} of downtime`;
  const moved = outlook(taskSet, load, move.target, downtimeNs);
  if (moved.kind !== 'drains') return refusal(`after ${downtime}`, moved, downtimeNs);
  const returned = outlook(taskSet, load, move.source, downtimeNs + move.rollbackNs);
  if (returned.kind !== 'drains') return refusal(`after ${downtime} and a rollback`, returned, downtimeNs);

  const drainedNs = Math.max(moved.drainedNs, returned.drainedNs);
  const slackNs = Math.min(moved.slackNs, returned.slackNs);
  if (!Number.isFinite(slackNs)) {
    return {
      passes: true,
      why: `${downtime} ends before the next job is released`,
      figures: { downtimeNs, drainedNs },
    };
  }
  const why = `after ${downtime}, the backlog drains in ${formatDuration(drainedNs)} with ${formatDuration(slackNs)} to spare`;
  return { passes: true, why, figures: { downtimeNs, drainedNs, slackNs } };
}
