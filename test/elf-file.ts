import { imageOf } from './guests.js';

/** Where fields lie in the files that `elfFile` makes, from the System V ABI. */
export const Elf = { class: 4, order: 5, type: 16, machine: 18, segmentSize: 42, segmentCount: 44, sectionCount: 48 };
export const FirstSegment = { type: 52, offset: 56, address: 60, physical: 64, stored: 68, size: 72 };

/** An executable of some assembly, laid out as `imageOf` does: headers, code, symbols, names and section table. */
export function elfFile(coreName, source) {
  const { core, entry, segments, symbols } = imageOf(coreName, source);
  const fields = [];
  const put = (width, ...values) => fields.push(...values.map((value) => ({ width, value })));
  const names = Buffer.from(`\0${symbols.all.map(({ name }) => `${name}\0`).join('')}`);
  const code = segments[0].bytes;
  const codeAt = 52 + 32 * segments.length;
  const symbolsAt = codeAt + code.length;
  const namesAt = symbolsAt + 16 * symbols.all.length;

  put(1, 0x7f, ...Buffer.from('ELF'), 1, core.bigEndian ? 2 : 1, 1, ...Array(9).fill(0));
  put(2, 2, core.isa.elfMachines[0]);
  put(4, 1, entry, 52, namesAt + names.length, 0);
  put(2, 52, 32, segments.length, 40, 4, 0);
  for (const { address, bytes, size } of segments) put(4, 1, codeAt, address, address, bytes.length, size, 7, 4);
  put(1, ...code);
  for (const { name, address } of symbols.all) {
    put(4, names.indexOf(`\0${name}\0`) + 1, address, 0);
    put(1, 0x10, 0);
    put(2, 1);
  }
  put(1, ...names);
  put(4, ...Array(10).fill(0));
  put(4, 0, 1, 6, entry, codeAt, code.length, 0, 0, 4, 0);
  put(4, 0, 2, 0, 0, symbolsAt, namesAt - symbolsAt, 3, 0, 4, 16);
  put(4, 0, 3, 0, 0, namesAt, names.length, 0, 0, 1, 0);

  return Buffer.concat(
    fields.map(({ width, value }) => {
      const bytes = Buffer.alloc(width);
      bytes.writeUIntBE(value, 0, width);
      return core.bigEndian ? bytes : bytes.reverse();
    }),
  );
}

/** A copy of a big-endian file with one field changed. */
export function withField(file, offset, width, value) {
  const copy = Buffer.from(file);
  copy.writeUIntBE(value, offset, width);
  return copy;
}
