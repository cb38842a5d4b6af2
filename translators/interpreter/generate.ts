/**
 * Makes the interpreter from the definitions: a JavaScript function for each, the first time that it is met. What
 * depends on the instruction word alone is computed once, when the handler for a word is made.
 */
import type { Definition } from '../../isa/definition.js';
import { BINARY, carryOut, UNARY } from '../../isa/ir/arithmetic.js';
import type { Statement } from '../../isa/ir/statement.js';
import { type BinaryOp, isConstant, type Node, operandsOf, type Value } from '../../isa/ir/value.js';
import { setsPrefix } from '../bundle.js';
import { type HandlerFactory, Outcome } from './handler.js';

/** The operations that are written out; the others call their definition in `arithmetic.ts`. */
const INFIX: Partial<Record<BinaryOp, string>> = {
  add: '+',
  sub: '-',
  and: '&',
  or: '|',
  xor: '^',
  shl: '<<',
  shr: '>>>',
  sar: '>>',
  eq: '===',
  ne: '!==',
  lts: '<',
  ges: '>=',
};

const HELPERS: Readonly<Record<string, unknown>> = { ...UNARY, ...BINARY, carry: carryOut };

class HandlerSource {
  readonly helpers: unknown[] = [];
  readonly setUp: string[] = [];
  readonly body: string[] = [];
  outcome = String(Outcome.next);
  private names = new Map<Node, string>();
  private readonly fixed = new Set<Value>();
  private serial = 0;

  statement(statement: Statement): void {
    const line = this.lineFor(statement);
    if (line !== '') this.body.push(line);
  }

  private lineFor(statement: Statement): string {
    const text = (value: Value): string => this.value(value);
    const guarded = (when: Value, line: string): string => (when === 1 ? line : `if (${text(when)}) ${line}`);
    switch (statement.op) {
      case 'read':
        return this.declare(statement, `state[${text(statement.slot)}]`);
      case 'gather': {
        const { first, count } = statement;
        const bits = Array.from({ length: count }, (_, at) => `state[${text(first)} + ${at}] << ${count - 1 - at}`);
        return this.declare(statement, bits.join(' | '));
      }
      case 'load':
        return this.declare(
          statement,
          `data.load${statement.size}(${text(statement.address)}, site, ${statement.burst})`,
        );
      case 'service': {
        const request = `cpu.service('${statement.name}', ${text(statement.argument)})`;
        return this.declare(statement, `${text(statement.when)} ? ${request} | 0 : 0`);
      }
      case 'write':
        if (setsPrefix(statement)) this.outcome = String(Outcome.prefix);
        return `state[${text(statement.slot)}] = ${text(statement.value)};`;
      case 'order': {
        const [a, b] = [statement.a, statement.b].map((side) => text(side) + (statement.signed ? '' : ' >>> 0'));
        const flag = (relation: string, at: number): string =>
          `state[${text(statement.first)} + ${at}] = (${a} ${relation} ${b}) | 0;`;
        return ['<', '>', '==='].map(flag).join(' ');
      }
      case 'scatter': {
        const top = statement.count - 1;
        const assignment = `state[${text(statement.first)} + ${top} - at] = ${text(statement.value)} >>> at & 1;`;
        return `for (let at = 0; at <= ${top}; at++) if (${text(statement.mask)} >>> at & 1) ${assignment}`;
      }
      case 'store': {
        const { size, address, value, burst } = statement;
        return guarded(statement.when, `data.store${size}(${text(address)}, ${text(value)}, site, ${burst});`);
      }
      case 'jump': {
        const [taken, notTaken] = statement.delayed
          ? [Outcome.delayedJump, Outcome.delayedNext]
          : [Outcome.jump, Outcome.next];
        this.outcome = `${text(statement.when)} ? ${taken} : ${notTaken}`;
        return `cpu.target = ${text(statement.target)};`;
      }
      case 'raise':
        return guarded(statement.when, `return cpu.raise('${statement.cause}', ${text(statement.detail)});`);
      case 'stall':
        return `cpu.meter.cyclesLeft -= ${text(statement.units)} * cyclesPerUnit;`;
      case 'repeat': {
        const count = text(statement.count);
        const outside = new Map(this.names);
        const index = this.name(statement.counter);
        this.body.push(`for (let ${index} = 0; ${index} < ${count}; ${index}++) {`);
        for (const inner of statement.body) this.statement(inner);
        this.names = outside;
        return '}';
      }
      case 'refetch':
        return '';
    }
  }

  private value(value: Value): string {
    if (isConstant(value)) return `(${value})`;
    if (value.op === 'word' || value.op === 'address') {
      this.fixed.add(value);
      return value.op;
    }
    const known = this.names.get(value);
    if (known) return known;
    const operands = operandsOf(value);
    const expression = this.expression(
      value,
      operands.map((operand) => this.value(operand)),
    );
    if (operands.every((operand) => isConstant(operand) || this.fixed.has(operand))) this.fixed.add(value);
    (this.fixed.has(value) ? this.setUp : this.body).push(this.declare(value, expression));
    return this.value(value);
  }

  private expression(node: Node, operands: string[]): string {
    const [a, b, c] = operands;
    if (node.op === 'select') return `${a} ? ${b} : ${c}`;
    const infix = INFIX[node.op as BinaryOp];
    if (infix) return `(${a} ${infix} ${b}) | 0`;
    const helper = node.op === 'host' ? node.compute : HELPERS[node.op];
    return `helper${this.helpers.push(helper) - 1}(${operands.join(', ')}) | 0`;
  }

  private declare(node: Node, expression: string): string {
    return `const ${this.name(node)} = ${expression};`;
  }

  private name(node: Node): string {
    const name = `v${this.serial++}`;
    this.names.set(node, name);
    return name;
  }
}

function generate(definition: Definition): HandlerFactory {
  const source = new HandlerSource();
  for (const statement of definition.genericMeaning) source.statement(statement);
  const text = `
    return function (cpu, data, site, word, address, cyclesPerUnit) {
      const state = cpu.state;
      ${source.setUp.join('\n')}
      return (function () {
        ${source.body.join('\n')}
        return ${source.outcome};
      });
    };`;
  return new Function(...source.helpers.map((_, index) => `helper${index}`), text)(...source.helpers);
}

const factories = new Map<Definition, HandlerFactory>();

export function handlerFactory(definition: Definition): HandlerFactory {
  const factory = factories.get(definition) ?? generate(definition);
  factories.set(definition, factory);
  return factory;
}
