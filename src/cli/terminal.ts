/** The process's standard streams, used synchronously so that a guest's output keeps its order and its pace. */
import { readSync, writeSync } from 'node:fs';
import type { Streams } from '../machine/streams.js';
import { fileError } from './files.js';

/** As a shell reports death by SIGPIPE. */
const CLOSED_PIPE_STATUS = 141;

/** How long in all a device waits for a pipe, so that piped input arrives at the same cycles in every run. */
const PIPE_PATIENCE_MS = 500;

function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

function pauseBriefly(): void {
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

/** Gives nothing if standard input is non-blocking and has nothing yet. */
function readInput(most: number): Uint8Array | undefined {
  const bytes = new Uint8Array(most);
  try {
    return bytes.subarray(0, readSync(0, bytes));
  } catch (error) {
    // Input that is closed or cannot be read has ended.
    return errorCode(error) === 'EAGAIN' ? undefined : bytes.subarray(0, 0);
  }
}

/** Node makes a pipe or terminal non-blocking when `process.stdin` is first used, and undoes that on exit. */
function unblockInput(): { readonly isTTY?: boolean } {
  return process.stdin;
}

let patienceLeftMs = PIPE_PATIENCE_MS;

export const PROCESS_STREAMS: Streams = {
  read(most) {
    for (; ; pauseBriefly()) {
      const bytes = readInput(most);
      if (bytes) return bytes;
    }
  },
  poll(most) {
    if (unblockInput().isTTY) patienceLeftMs = 0;
    for (; ; pauseBriefly()) {
      const bytes = readInput(most);
      if (bytes || patienceLeftMs-- <= 0) return bytes;
    }
  },
  write: writeBytes,
};

/** For a run that must also attend to signals or a debugger, and so cannot wait inside a system call. */
export const UNBLOCKED_STREAMS: Streams = {
  ...PROCESS_STREAMS,
  read(most) {
    unblockInput();
    return readInput(most);
  },
};
