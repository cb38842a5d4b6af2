/** Code that goes from one region to another, through the directory that `linkage.ts` describes. */
import { PAGE_BITS, PAGE_MASK } from '../../arena-layout.js';
import type { CodeWriter } from '../binary/code-writer.js';
import { Signature } from '../binary/module.js';
import { Op } from '../binary/opcodes.js';
import { LINK_SIZE } from '../linkage.js';
import { Local } from './locals.js';

function combine(code: CodeWriter, op: number, constant: number): void {
  code.constant(constant);
  code.byte(op);
}

/** Puts the link of the address in `Local.target` into `Local.scratch`. If there is none, `missing` must branch away. */
export function emitLookUp(code: CodeWriter, directory: number, missing: () => void): void {
  code.indexed(Op.get, Local.target);
  combine(code, Op.shr, PAGE_BITS - 2);
  combine(code, Op.and, ~3);
  code.access(Op.load32, directory);
  code.indexed(Op.tee, Local.scratch);
  code.byte(Op.eqz);
  code.indexed(Op.get, Local.target);
  combine(code, Op.and, 3);
  code.byte(Op.or);
  code.rarely(missing);
  code.indexed(Op.get, Local.target);
  combine(code, Op.and, PAGE_MASK);
  combine(code, Op.mul, LINK_SIZE / 4);
  code.indexed(Op.get, Local.scratch);
  code.byte(Op.add);
  code.indexed(Op.set, Local.scratch);
}

export const LinkField = { function: 0, entry: 4 } as const;

/** @param link where it is; or nothing, for the one in `Local.scratch` */
export function emitLinkField(code: CodeWriter, link: number | undefined, field: number): void {
  if (link === undefined) code.indexed(Op.get, Local.scratch);
  else code.constant(0);
  code.access(Op.load32, (link ?? 0) + field);
}

/** @param op a call, which goes one deeper, or a tail call */
export function emitFollowLink(code: CodeWriter, link: number | undefined, op: number): void {
  code.indexed(Op.get, Local.counter);
  emitLinkField(code, link, LinkField.entry);
  code.indexed(Op.get, Local.depth);
  if (op === Op.callIndirect) combine(code, Op.sub, 1);
  emitLinkField(code, link, LinkField.function);
  code.callThroughTable(op, Signature.region);
}

/** A region's call of its own entry 0 needs no link. */
export function emitRecursion(code: CodeWriter): void {
  code.indexed(Op.get, Local.counter);
  code.constant(0);
  code.indexed(Op.get, Local.depth);
  combine(code, Op.sub, 1);
  code.callItself();
}

/** Returns an address, or the one in `Local.target`, to the caller. */
export function emitReturn(code: CodeWriter, address?: number): void {
  if (address === undefined) code.indexed(Op.get, Local.target);
  else code.constant(address);
  code.indexed(Op.get, Local.counter);
  code.byte(Op.return);
}
