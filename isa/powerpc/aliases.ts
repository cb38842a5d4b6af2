import { Form } from '../definition.js';

/** Each condition's name, and the value of the bit of a CR field that it tests. */
const CONDITIONS: ReadonlyArray<[name: string, value: number, bit: number]> = [
  ['lt', 1, 0],
  ['gt', 1, 1],
  ['eq', 1, 2],
  ['so', 1, 3],
  ['ge', 0, 0],
  ['le', 0, 1],
  ['ne', 0, 2],
  ['ns', 0, 3],
];

/** The forms of a branch that go to a label, the LR and the CTR. */
function branches(name: string, condition: string, operands: readonly string[]): Form[] {
  const syntax = operands.join(', ');
  return [
    new Form(name, `16=6 ${condition} words:s14 00`, [...operands, '{words:target}'].join(', ')),
    new Form(`${name}lr`, `19=6 ${condition} 00000 16=10 0`, syntax),
    new Form(`${name}ctr`, `19=6 ${condition} 00000 528=10 0`, syntax),
  ];
}

export function aliases(): Form[] {
  return [
    new Form('nop', '24=6 0=26', ''),
    new Form('li', '14=6 t:5 00000 imm:s16', 'r{t}, {imm}'),
    new Form('lis', '15=6 t:5 00000 imm:s16', 'r{t}, {imm}'),
    new Form('mr', '31=6 s:5 a:5 b:5 444=10 0', 'r{a}, r{s&b}'),
    new Form('mr.', '31=6 s:5 a:5 b:5 444=10 1', 'r{a}, r{s&b}'),
    new Form('not', '31=6 s:5 a:5 b:5 124=10 0', 'r{a}, r{s&b}'),
    new Form('rotlwi', '21=6 s:5 a:5 sh:5 0=5 31=5 0', 'r{a}, r{s}, {sh}'),
    new Form('clrlwi', '21=6 s:5 a:5 0=5 mb:5 31=5 0', 'r{a}, r{s}, {mb}'),
    ...['', '.'].flatMap((dot, record) => [
      new Form(`slwi${dot}`, `21=6 s:5 a:5 sh:5 0=5 me:5 ${record}`, 'r{a}, r{s}, {sh&me:fromEnd}'),
      new Form(`srwi${dot}`, `21=6 s:5 a:5 sh:5 mb:5 31=5 ${record}`, 'r{a}, r{s}, {mb&sh:negated}'),
      new Form(`clrrwi${dot}`, `21=6 s:5 a:5 0=10 me:5 ${record}`, 'r{a}, r{s}, {me:fromEnd}'),
    ]),
    new Form('crclr', '19=6 t:5 a:5 b:5 193=10 0', '{t&a&b}'),
    new Form('crset', '19=6 t:5 a:5 b:5 289=10 0', '{t&a&b}'),
    new Form('cmpw', '31=6 0=5 a:5 b:5 0=11', 'r{a}, r{b}'),
    new Form('cmplw', '31=6 0=5 a:5 b:5 32=10 0', 'r{a}, r{b}'),
    new Form('cmpwi', '11=6 0=5 a:5 imm:s16', 'r{a}, {imm}'),
    new Form('cmplwi', '10=6 0=5 a:5 imm:16', 'r{a}, {imm}'),
    new Form('mtcr', '31=6 s:5 0 255=8 0 144=10 0', 'r{s}'),
    new Form('trap', '31=6 31=5 0=10 4=10 0', ''),
    new Form('blr', '19=6 20=5 0=10 16=10 0', ''),
    new Form('blrl', '19=6 20=5 0=10 16=10 1', ''),
    new Form('bctr', '19=6 20=5 0=10 528=10 0', ''),
    new Form('bctrl', '19=6 20=5 0=10 528=10 1', ''),
    ...branches('bdnz', '16=5 00000', []).slice(0, 2),
    ...branches('bdz', '18=5 00000', []).slice(0, 2),
    ...CONDITIONS.flatMap(([name, value, bit]) => [
      ...branches(`b${name}`, `0${value}100 000 ${bit}=2`, []),
      ...branches(`b${name}`, `0${value}100 f:3 ${bit}=2`, ['cr{f}']),
    ]),
  ];
}
