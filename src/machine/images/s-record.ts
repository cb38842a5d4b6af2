import { GodwitError } from '../errors.js';
import {
  bigEndianNumber,
  Chunks,
  eachRecord,
  hexBytes,
  type Records,
  requireChecksum,
  requireLength,
} from './records.js';

/** Each type of record: what it is for, and how many bytes its address has. */
const TYPES: Readonly<Record<string, readonly ['header' | 'data' | 'count' | 'start', number] | undefined>> = {
  S0: ['header', 2],
  S1: ['data', 2],
  S2: ['data', 3],
  S3: ['data', 4],
  S5: ['count', 2],
  S6: ['count', 3],
  S7: ['start', 4],
  S8: ['start', 3],
  S9: ['start', 2],
};

/** @param needsEnd whether to take a file that has no count or start record at its end for a truncated one */
export function readSRecords(text: string, needsEnd = true): Records {
  const chunks = new Chunks();
  let entry: number | undefined;
  let count = 0;
  let hasEnd = false;
  const lastLine = eachRecord(text, (digits, line) => {
    const type = TYPES[digits.slice(0, 2).toUpperCase()];
    if (!type) throw new GodwitError('a record starts with S0 to S3, or S5 to S9');
    const [purpose, addressSize] = type;
    const record = hexBytes(digits.slice(2));
    requireLength(record, 1);
    if (record.length < addressSize + 2) throw new GodwitError('the record is too short for its address');
    requireChecksum(record, 0xff);
    const address = bigEndianNumber(record.subarray(1, 1 + addressSize));
    if (purpose === 'data') chunks.add(line, address, record.subarray(1 + addressSize, -1));
    if (purpose === 'count' && address !== count % 256 ** addressSize) {
      throw new GodwitError(`it counts ${address} data records, but there are ${count}`);
    }
    if (purpose === 'start') entry = address || (entry ?? 0);
    if (purpose !== 'count') count = purpose === 'data' ? count + 1 : 0;
    hasEnd = purpose === 'count' || purpose === 'start';
  });
  const segments = chunks.segments();
  if (needsEnd && !hasEnd) throw new GodwitError(`line ${lastLine}: truncated: no S7, S8 or S9 record ends the file`);
  // Tools write 0 where they know of no entry point.
  return { segments, entry: entry === 0 && segments[0].address !== 0 ? undefined : entry };
}
