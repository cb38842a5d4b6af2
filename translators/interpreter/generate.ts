/**
 * Makes an ISA's interpreter from its definitions: a WebAssembly module with a function for each, and a loop. The
 * build runs this ahead of time, and puts what it gives in the place of this file.
 */
import type { Isa } from '../../isa/isa.js';
import { Signature, writeModule } from '../wasm/binary/module.js';
import { handlerOf } from './handler.js';
import { interpreterLoop } from './loop.js';

export function interpreterBytes({ definitions }: Isa): Uint8Array<ArrayBuffer> {
  const functions = [...definitions.map(handlerOf), interpreterLoop()];
  return writeModule(functions, { hosts: [Signature.threeWords], memoryPages: 1, ownTable: definitions.length });
}
