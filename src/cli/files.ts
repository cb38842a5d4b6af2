import {
  accessSync,
  constants,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { GodwitError } from '../machine/errors.js';

const LARGEST_FILE = 1024 * 2 ** 20;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links go round in a circle',
  EROFS: 'the file system is read-only',
};

export function fileError(path: string, action: string, error: unknown): GodwitError {
  if (error instanceof GodwitError) return error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new GodwitError(`${path}: cannot ${action} it: ${REASONS[code] ?? message}`);
}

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

/** Replaces a file in one step, so that a failure leaves the old one whole. A device or pipe is simply written. */
export function writeFileAtomically(path: string, content: Uint8Array | string, mode = 0o666): void {
  let partial: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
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
