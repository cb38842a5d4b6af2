/** A growing buffer, with WebAssembly's ways of writing numbers. */
export class ByteWriter {
  length = 0;
  private buffer = new Uint8Array(4096);

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
  }

  append(bytes: ArrayLike<number>): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  unsigned(value: number): void {
    let rest = value >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.byte(rest | 0x80);
    this.byte(rest);
  }

  /** Any safe integer. */
  signed(value: number): void {
    let rest = value;
    for (; rest >= 0x40 || rest < -0x40; rest = Math.floor(rest / 0x80)) this.byte(rest | 0x80);
    this.byte(rest & 0x7f);
  }

  /** Bytes with their count in front. */
  sized(bytes: ArrayLike<number>): void {
    this.unsigned(bytes.length);
    this.append(bytes);
  }

  /** Whatever `write` adds, with its size in front. The size is padded to four bytes, so that it can be filled in. */
  measured(write: () => void): void {
    const start = this.length;
    this.append([0, 0, 0, 0]);
    write();
    const size = this.length - start - 4;
    this.buffer.set([size | 0x80, (size >> 7) | 0x80, (size >> 14) | 0x80, size >> 21], start);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
