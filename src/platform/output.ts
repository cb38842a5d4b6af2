import type { Streams } from '../machine/streams.js';

/** The most that is kept of each of a VM's two streams. */
export const MOST_OUTPUT_BYTES = 4 * 2 ** 20;

class Stream {
  text = '';
  private byteCount = 0;
  private unfinishedLine = '';
  private readonly decoder = new TextDecoder('utf-8', { ignoreBOM: true });

  get overflowed(): boolean {
    return this.byteCount > MOST_OUTPUT_BYTES;
  }

  /** Gives the lines that the bytes complete. */
  append(bytes: Uint8Array): string[] {
    const kept = bytes.subarray(0, Math.max(0, MOST_OUTPUT_BYTES - this.byteCount));
    this.byteCount += bytes.length;
    const added = this.decoder.decode(kept, { stream: true });
    this.text += added;
    const lines = added.split('\n');
    lines[0] = this.unfinishedLine + lines[0];
    this.unfinishedLine = lines.pop() ?? '';
    return lines.map((line) => line.replace(/\r$/, ''));
  }

  takeUnfinishedLine(): string[] {
    const line = this.unfinishedLine;
    this.unfinishedLine = '';
    return line === '' ? [] : [line];
  }
}

/** A VM's standard streams, which stay the same wherever it runs. It has no input. */
export class Output implements Streams {
  readonly stdout = new Stream();
  readonly stderr = new Stream();
  private lines: string[] = [];

  read(): Uint8Array {
    return new Uint8Array(0);
  }

  write(descriptor: 1 | 2, bytes: Uint8Array): void {
    for (const line of (descriptor === 1 ? this.stdout : this.stderr).append(bytes)) this.lines.push(line);
  }

  /** The lines that were completed since the last call or, at the end, all that are left. */
  takeLines(isEnd: boolean): string[] {
    if (isEnd) this.lines.push(...this.stdout.takeUnfinishedLine(), ...this.stderr.takeUnfinishedLine());
    return this.lines.splice(0);
  }
}
