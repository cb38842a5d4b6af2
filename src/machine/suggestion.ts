const LONGEST_WORD = 64;

/** The fewest insertions, deletions, changes and swaps of neighbours that turn one word into another. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  for (let i = 1; i <= a.length; i++) {
    rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const changed = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      rows[i][j] = Math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1, isSwap ? rows[i - 2][j - 2] + 1 : changed);
    }
  }
  return rows[a.length][b.length];
}

/** The valid word that a mistyped one is most like, if any is like it. */
export function nearest(word: string, valid: Iterable<string>): string | undefined {
  const typed = word.toLowerCase().slice(0, LONGEST_WORD);
  let best: string | undefined;
  let least = Math.max(2, typed.length / 2) + 0.5;
  for (const candidate of valid) {
    const lower = candidate.toLowerCase().slice(0, LONGEST_WORD);
    const distance = Math.min(editDistance(typed, lower), typed.length > 2 && lower.startsWith(typed) ? 2 : least);
    if (candidate !== '' && distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

/** An ending for a message: ` (did you mean "x"?)`, or nothing. */
export function suggestion(word: string, valid: Iterable<string>): string {
  const best = nearest(word, valid);
  return best === undefined ? '' : ` (did you mean "${best}"?)`;
}
