import type { Task } from '../hypervisor/model.js';
import type { Job, Journal } from './journal.js';

/** The jobs that a guest says it begins and ends, for the timeline. The manager never sees them. */
export class JobLog {
  private readonly begun: number[];
  private readonly running: Array<Job | undefined> = [];

  constructor(
    private readonly journal: Journal,
    private readonly vm: string,
    private readonly tasks: readonly Task[],
    private readonly epochNs: number,
  ) {
    this.begun = tasks.map(() => 0);
  }

  begin(index: number, startNs: number): void {
    if (index >= this.tasks.length) return;
    const { name, periodNs, deadlineNs, offsetNs } = this.tasks[index];
    const releaseNs = this.epochNs + offsetNs + this.begun[index]++ * periodNs;
    const job = { vm: this.vm, task: name, releaseNs, deadlineNs: releaseNs + deadlineNs, startNs };
    this.running[index] = job;
    this.journal.job(job);
  }

  end(index: number, endNs: number): void {
    const job = this.running.at(index);
    if (job) job.endNs ??= endNs;
  }
}
