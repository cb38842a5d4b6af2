import { expect, it } from 'vitest';
import { lowerLoops } from '../../scripts/lower-loops.js';

it.each([
  ['an array', 'for (const x of [1, 2, 3]) out.push(x)', [1, 2, 3]],
  ['an array that grows', 'const a = [1]; for (const x of a) { out.push(x); if (x < 3) a.push(x + 1); }', [1, 2, 3]],
  [
    'a set that grows',
    'const s = new Set([1]); for (const x of s) { out.push(x); if (x < 3) s.add(x + 1); }',
    [1, 2, 3],
  ],
  ['the entries of a map', 'for (const [k, v] of new Map([[1, 2], [3, 4]])) out.push(k + v);', [3, 7]],
  ['text', 'for (const c of "a\\u{1f600}") out.push(c.length);', [1, 2]],
  ['nested loops with no braces', 'for (const a of [[1, 2], [3]]) for (const b of a) out.push(b);', [1, 2, 3]],
  ['a labelled loop', 'o: for (const a of [1, 2]) for (const b of [1, 2]) { out.push(a * b); continue o; }', [1, 2]],
  ['closures', 'const f = []; for (const x of [1, 2]) f.push(() => x); out.push(f[0](), f[1]());', [1, 2]],
  ['an else after it', 'if (out.length) for (const x of [1]) out.push(x); else out.push(2);', [2]],
])('a lowered loop goes through %s as before', (_, code, expected) => {
  const lowered = lowerLoops(code);
  const out = [];
  new Function('out', lowered)(out);
  expect(lowered).not.toContain(' of ');
  expect(out).toEqual(expected);
});
