import { type Alarm, NEVER, type Timeline } from '../machine/timeline.js';
import type { Remove } from './types.js';

interface Entry {
  readonly time: number;
  readonly action: () => void;
}

/** Any number of actions in a guest's time, on one alarm. Those due together happen in the order they were added. */
export class Schedule {
  private readonly entries: Entry[] = [];
  private readonly alarm: Alarm;

  constructor(private readonly timeline: Timeline) {
    this.alarm = timeline.alarm(() => this.remove(this.entries[0]).action());
  }

  after(cycles: number, action: () => void): Remove {
    const entry = { time: this.timeline.now + cycles, action };
    this.entries.splice(this.entries.findLastIndex(({ time }) => time <= entry.time) + 1, 0, entry);
    this.alarm.set(this.entries[0].time);
    return () => void this.remove(entry);
  }

  private remove(entry: Entry): Entry {
    const index = this.entries.indexOf(entry);
    if (index >= 0) this.entries.splice(index, 1);
    this.alarm.set(this.entries[0]?.time ?? NEVER);
    return entry;
  }
}
