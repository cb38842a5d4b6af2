import {
  accessSync,
  constants,
  fstatSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { GodwitError } from '../machine/errors.js';
import { fileError } from './file-error.js';
import { writeBytes } from './terminal.js';

const LARGEST_FILE = 1024 * 2 ** 20;

export function readFile(path: string, mostBytes = LARGEST_FILE): Uint8Array {
  try {
    const stats = statSync(path);
    if (stats.isCharacterDevice()) throw new GodwitError(`${path}: it is a device, not a file`);
    if (stats.size > mostBytes) throw new GodwitError(`${path}: ${stats.size} bytes is past the limit of ${mostBytes}`);
    return readFileSync(path);
  } catch (error) {
    throw fileError(path, 'read', error);
  }
}

/** Refuses now what could not be written later, so that a long run does not end with its results lost. */
export function requireWritable(path: string): void {
  if (path === '') throw new GodwitError('the name of an output file is empty');
  if (path === '-') throw new GodwitError('"-" is not the name of a file; for standard output, give /dev/stdout');
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || path.endsWith('/')) throw Object.assign(new Error(), { code: 'EISDIR' });
    if (existing) accessSync(path, constants.W_OK);
    if (existing && !existing.isFile()) return;
    const folder = dirname(existing ? realpathSync(path) : path);
    accessSync(`${folder}/`, constants.W_OK);
  } catch (error) {
    throw fileError(path, 'write', error);
  }
}

/** Whether writing to one path would replace what the other holds. */
export function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((path) => statSync(path, { throwIfNoEntry: false }));
  return a && b ? a.isFile() && a.dev === b.dev && a.ino === b.ino : resolve(first) === resolve(second);
}

/** The standard stream that a path such as `/dev/stdout` leads to. Opening it afresh would lose what it already holds. */
export function standardStreamAt(path: string): number | undefined {
  const file = statSync(path, { throwIfNoEntry: false });
  return [1, 2].find((descriptor) => {
    const stream = fstatSync(descriptor);
    return file !== undefined && stream.dev === file.dev && stream.ino === file.ino;
  });
}

/** Replaces a file in one step, so that a failure leaves the old one whole. A device or pipe is simply written. */
export function writeFileAtomically(path: string, content: Uint8Array | string, mode = 0o666): void {
  let partial: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    const stream = standardStreamAt(path);
    if (stream !== undefined) {
      writeBytes(stream, Buffer.from(content), path);
      return;
    }
    if (existing && !existing.isFile()) {
      writeFileSync(path, content);
      return;
    }
    const destination = existing ? realpathSync(path) : path;
    partial = `${destination}.${process.pid}.partial`;
    writeFileSync(partial, content, { mode });
    renameSync(partial, destination);
  } catch (error) {
    if (partial !== undefined) rmSync(partial, { force: true });
    throw fileError(path, 'write', error);
  }
}
