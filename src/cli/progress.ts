/** What only a person at a terminal should see: progress and colour. */
import { isatty } from 'node:tty';
import { writeBytes } from './terminal.js';

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';
const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;

function isTerminal(descriptor: 1 | 2): boolean {
  return isatty(descriptor) && process.env.TERM !== 'dumb';
}

/** Text in a style if it is bound for a terminal and `NO_COLOR` is not set, and otherwise as it is. */
export function styled(style: keyof typeof STYLES, text: string, descriptor: 1 | 2 = 1): string {
  return isTerminal(descriptor) && !process.env.NO_COLOR ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** One line on standard error that is redrawn in place. It writes nothing unless that is a terminal. */
export class Progress {
  private readonly isShown = isTerminal(2);
  private drawnAt = Number.NEGATIVE_INFINITY;
  private isDrawn = false;

  /** Cheap enough to call often. */
  update(text: string): void {
    if (!this.isShown || performance.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = performance.now();
    this.isDrawn = true;
    writeBytes(2, Buffer.from(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1)));
  }

  /** Call it before printing anything else, and at the end. */
  clear(): void {
    if (this.isDrawn) writeBytes(2, Buffer.from(CLEAR_LINE));
    this.isDrawn = false;
  }
}
