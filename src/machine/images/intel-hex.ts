import { hex } from '../../../isa/syntax.js';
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

const Type = { data: 0, end: 1, segment: 2, startSegment: 3, linear: 4, startLinear: 5 } as const;
/** How many bytes of data each type but the first has. */
const DATA_SIZES = [undefined, 0, 2, 4, 2, 4];
const SEGMENT_SIZE = 0x10000;

export function readIntelHex(text: string): Records {
  const chunks = new Chunks();
  let entry: number | undefined;
  let base = 0;
  let isSegmented = false;
  let hasEnd = false;
  const lastLine = eachRecord(text, (digits, line) => {
    if (!digits.startsWith(':')) throw new GodwitError('a record starts with a colon');
    const record = hexBytes(digits.slice(1));
    requireLength(record, 5);
    requireChecksum(record, 0);
    const [offset, type, data] = [bigEndianNumber(record.subarray(1, 3)), record[3], record.subarray(4, -1)];
    if (type >= DATA_SIZES.length) throw new GodwitError(`there is no record type ${hex(type, 2)}`);
    if (type !== Type.data && data.length !== DATA_SIZES[type]) {
      throw new GodwitError(`a record of type ${type} has ${DATA_SIZES[type]} bytes of data, not ${data.length}`);
    }
    hasEnd = type === Type.end;
    if (type === Type.data) {
      // Under a segment address, and only there, the offset wraps around.
      const beforeWrap = isSegmented ? SEGMENT_SIZE - offset : data.length;
      chunks.add(line, base + offset, data.subarray(0, beforeWrap));
      chunks.add(line, base, data.subarray(beforeWrap));
    } else if (type === Type.startSegment) {
      entry = bigEndianNumber(data.subarray(0, 2)) * 16 + bigEndianNumber(data.subarray(2));
    } else if (type === Type.startLinear) {
      entry = bigEndianNumber(data);
    } else {
      // An end record brings the base back to 0, for a file that was joined on.
      isSegmented = type === Type.segment;
      base = bigEndianNumber(data) * (isSegmented ? 16 : SEGMENT_SIZE);
    }
  });
  if (!hasEnd) throw new GodwitError(`line ${lastLine}: truncated: no end-of-file record (:00000001FF) ends the file`);
  return { segments: chunks.segments(), entry };
}
