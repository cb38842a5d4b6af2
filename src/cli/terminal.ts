/** The process's standard streams, used synchronously so that a guest's output keeps its order and its pace. */
import { readSync, writeSync } from 'node:fs';
import type { Streams } from '../machine/streams.js';

/** As a shell reports death by SIGPIPE. */
const CLOSED_PIPE_STATUS = 141;

function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** A descriptor that was left non-blocking says "try again". */
function patiently(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function writeBytes(descriptor: number, bytes: Uint8Array): void {
  try {
    for (let done = 0; done < bytes.length; ) done += patiently(() => writeSync(descriptor, bytes, done));
  } catch (error) {
    if (errorCode(error) === 'EPIPE') process.exit(CLOSED_PIPE_STATUS);
    throw error;
  }
}

/** A line of results. */
export function print(text: string): void {
  writeBytes(1, Buffer.from(`${text}\n`));
}

/** A line on standard error. */
export function note(text: string): void {
  writeBytes(2, Buffer.from(`${text}\n`));
}

export function warn(message: string): void {
  note(`godwit: ${message}`);
}

export const PROCESS_STREAMS: Streams = {
  read(most) {
    const bytes = new Uint8Array(most);
    try {
      return bytes.subarray(
        0,
        patiently(() => readSync(0, bytes)),
      );
    } catch {
      // Input that is closed or cannot be read has ended.
      return bytes.subarray(0, 0);
    }
  },
  write: writeBytes,
};
