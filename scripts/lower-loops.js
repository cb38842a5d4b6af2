// Until V8 has optimised a `for ... of`, it makes an iterator, and an object on each turn. Little of a plain run's
// JavaScript gets that far, so its bundle has loops that go through an array by index, and anything else as before.
// They do not close an iterator that they leave early, which only a generator with a `finally` could notice.
import { parse } from 'acorn';
import { simple } from 'acorn-walk';
import MagicString from 'magic-string';

function lower(text, { start, end, left, right, body }, serial) {
  const [items, index, iterator, turn] = ['items', 'index', 'iterator', 'turn'].map((name) => `$${name}${serial}`);
  const setUp = `${index}=0,${iterator}=Array.isArray(${items})?null:${items}[Symbol.iterator](),${turn}`;
  const hasMore = `${iterator}===null?${index}<${items}.length:!(${turn}=${iterator}.next()).done`;
  const item = `${iterator}===null?${items}[${index}++]:${turn}.value`;
  text.update(start, right.start, `for(let ${items}=`);
  text.update(right.end, body.start, `,${setUp};${hasMore};){${text.original.slice(left.start, left.end)}=${item};`);
  text.appendLeft(end, '}');
}

export function lowerLoops(source) {
  const text = new MagicString(source);
  let serial = 0;
  simple(parse(source, { ecmaVersion: 'latest' }), {
    ForOfStatement(loop) {
      if (!loop.await && loop.left.type === 'VariableDeclaration') lower(text, loop, serial++);
    },
  });
  return text.toString();
}
