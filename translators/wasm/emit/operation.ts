/** Emits the IR's pure operations, once `simplify.ts` has left only those that WebAssembly has, or nearly. */
import { isConstant, type Operation, type Value } from '../../../isa/ir/value.js';
import type { CodeWriter } from '../binary/code-writer.js';
import { Op } from '../binary/opcodes.js';

export const LOADS = { 1: Op.load8, 2: Op.load16, 4: Op.load32 } as const;
export const STORES = { 1: Op.store8, 2: Op.store16, 4: Op.store32 } as const;

/** Its subclasses know where values are kept. */
export abstract class OperationEmitter {
  constructor(readonly code: CodeWriter) {}

  protected abstract push(value: Value): void;

  protected pushWidened(value: Value, signed: boolean): void {
    if (isConstant(value)) {
      this.code.constant64(signed ? value : value >>> 0);
      return;
    }
    this.push(value);
    this.code.byte(signed ? Op.extendSigned : Op.extendUnsigned);
  }

  protected compute(node: Operation): void {
    const { code } = this;
    switch (node.op) {
      case 'select':
        this.push(node.b);
        this.push(node.c);
        this.push(node.a);
        code.byte(Op.select);
        break;
      case 'mulhs':
      case 'mulhu':
        this.highHalf([node.a, node.b], node.op === 'mulhs', Op.mul64);
        break;
      case 'carry':
        this.highHalf([node.a, node.b, node.c], false, Op.add64);
        break;
      case 'not':
        this.push(node.a);
        code.constant(-1);
        code.byte(Op.xor);
        break;
      default:
        this.push(node.a);
        if ('b' in node) this.push(node.b);
        code.byte(Op[node.op as keyof typeof Op]);
    }
  }

  private highHalf(operands: readonly Value[], signed: boolean, op: Op): void {
    operands.forEach((operand, index) => {
      this.pushWidened(operand, signed);
      if (index > 0) this.code.byte(op);
    });
    this.code.constant64(32);
    this.code.byte(Op.shr64);
    this.code.byte(Op.wrap);
  }
}
