import type { DeviceState } from '../device.js';
import { GodwitError } from '../errors.js';
import type { Interrupts } from '../interrupts.js';
import type { Memory } from '../memory.js';
import type { SystemCalls } from '../system-calls.js';
import { LATEST_TIME, type Timeline } from '../timeline.js';

/** What a device sees of its guest. */
export interface DeviceHost {
  readonly memory: Memory;
  readonly timeline: Timeline;
  readonly interrupts: Interrupts;
  readonly systemCalls: Pick<SystemCalls, 'streams' | 'input'>;
  readonly clockHz: number;
  /** The core waits for an interrupt, and no timer will bring one. */
  readonly waitsForHost: boolean;
}

/** A whole number from a saved state, which may have come from anywhere. */
export function savedNumber(state: DeviceState, name: string, most = LATEST_TIME): number {
  const value = state[name];
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw new GodwitError(`${name} must be a whole number from 0 to ${most}`);
}

export function savedWord(state: DeviceState, name: string): number {
  return savedNumber(state, name, 0xffffffff);
}
