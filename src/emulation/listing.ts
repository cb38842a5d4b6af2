import { disassemble } from '../../isa/disassembler.js';
import type { Isa } from '../../isa/isa.js';
import type { Linked } from '../../translators/cross/code/link.js';

/** Some words of generated code, as assembly. */
export function listCode(isa: Isa, code: Linked, addresses: readonly number[]): string[] {
  return addresses.map((address) => disassemble(isa, code.words[(address - code.address) / 4], address));
}
