const CAPACITY = 64 * 1024;
const DIGITS = new TextEncoder().encode('0123456789abcdef');
const SPACE = 0x20;

/** Text that is put together as bytes and passed on in chunks. Making no strings keeps a long trace's memory flat. */
export class TextBuffer {
  private readonly buffer = new Uint8Array(CAPACITY);
  private length = 0;

  /** @param write must be done with the bytes when it returns */
  constructor(private readonly write: (bytes: Uint8Array) => void) {}

  bytes(bytes: Uint8Array): this {
    if (bytes.length <= CAPACITY) {
      this.buffer.set(bytes, this.reserve(bytes.length));
    } else {
      this.flush();
      this.write(bytes);
    }
    return this;
  }

  /** A few characters of ASCII. */
  word(text: string): this {
    const start = this.reserve(text.length);
    for (let index = 0; index < text.length; index++) this.buffer[start + index] = text.charCodeAt(index);
    return this;
  }

  hex(value: number, digits = 8): this {
    const start = this.word('0x').reserve(digits);
    for (let index = 0; index < digits; index++) {
      this.buffer[start + index] = DIGITS[(value >>> (4 * (digits - 1 - index))) & 15];
    }
    return this;
  }

  /** Aligned to the right of a column that is at least so wide. */
  decimal(value: number, width = 1): this {
    let digits = 1;
    for (let power = 10; power <= value; power *= 10) digits++;
    const length = Math.max(width, digits);
    const last = this.reserve(length) + length - 1;
    for (let place = 0, rest = value; place < length; place++, rest = Math.floor(rest / 10)) {
      this.buffer[last - place] = place < digits ? DIGITS[rest % 10] : SPACE;
    }
    return this;
  }

  flush(): void {
    if (this.length > 0) this.write(this.buffer.subarray(0, this.length));
    this.length = 0;
  }

  private reserve(count: number): number {
    if (this.length + count > CAPACITY) this.flush();
    this.length += count;
    return this.length - count;
  }
}
