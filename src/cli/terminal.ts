/** The process's standard streams, used synchronously so that a guest's output keeps its order and its pace. */
import { writeSync } from 'node:fs';
import { fileError } from './file-error.js';

/** As a shell reports death by SIGPIPE. */
const CLOSED_PIPE_STATUS = 141;

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** For a millisecond. */
export function pauseBriefly(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
}

export function writeBytes(descriptor: number, bytes: Uint8Array, name = 'the output'): void {
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errorCode(error) === 'EPIPE') process.exit(CLOSED_PIPE_STATUS);
      // A descriptor that was left non-blocking says "try again".
      if (errorCode(error) !== 'EAGAIN') throw fileError(name, 'write', error);
      pauseBriefly();
    }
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
