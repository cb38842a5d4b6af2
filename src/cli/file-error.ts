import { GodwitError } from '../machine/errors.js';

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
