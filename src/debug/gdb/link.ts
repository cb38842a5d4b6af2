/** The framing of GDB's remote protocol. Its text is held as strings with one character for each byte. */

export const MOST_PACKET_BYTES = 0x4000;
const MOST_QUEUED = 4096;
const INTERRUPT = '\x03';

export function checksum(body: string): string {
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum += body.charCodeAt(index);
  return (sum & 0xff).toString(16).padStart(2, '0');
}

/** A socket, or whatever stands in for one. */
export interface Transport {
  send(text: string): void;
  close(): void;
}

/** One client's connection: whole packets out of what arrives, with acknowledgements and Ctrl-C. */
export class Link {
  isClosed = false;
  acknowledges = true;
  private readonly queue: string[] = [];
  /** The packet that is arriving, after its `$`, and then the digits after its `#`. */
  private body: string | undefined;
  private digits: string | undefined;
  private lastSent = '';

  /** @param wake called when there is something new to look at */
  constructor(
    private readonly transport: Transport,
    private readonly wake: () => void,
  ) {}

  /** Whether the client has sent Ctrl-C since its last packet that was taken. */
  get wantsStop(): boolean {
    return this.queue.includes(INTERRUPT);
  }

  receive(text: string): void {
    for (const character of text) this.accept(character);
    this.wake();
  }

  close(): void {
    if (!this.isClosed) this.transport.close();
    this.isClosed = true;
    this.wake();
  }

  takePacket(): string | undefined {
    while (this.queue[0] === INTERRUPT) this.queue.shift();
    return this.queue.shift();
  }

  send(body: string): void {
    this.lastSent = `$${body}#${checksum(body)}`;
    if (!this.isClosed) this.transport.send(this.lastSent);
  }

  private accept(character: string): void {
    if (character === '$') {
      // Whatever came before it was cut short.
      this.body = '';
      this.digits = undefined;
    } else if (this.body === undefined) {
      if (character === INTERRUPT && this.queue.at(-1) !== INTERRUPT) this.queue.push(INTERRUPT);
      if (character === '-' && this.acknowledges) this.transport.send(this.lastSent);
    } else if (this.digits !== undefined) {
      this.digits += character;
      if (this.digits.length === 2) this.finishPacket(this.body, this.digits.toLowerCase());
    } else if (character === '#') {
      this.digits = '';
    } else if (this.body.length <= MOST_PACKET_BYTES) {
      this.body += character;
    }
  }

  private finishPacket(body: string, digits: string): void {
    const isSound = body.length <= MOST_PACKET_BYTES && digits === checksum(body) && this.queue.length < MOST_QUEUED;
    if (isSound) this.queue.push(body);
    if (this.acknowledges) this.transport.send(isSound ? '+' : '-');
    this.body = undefined;
    this.digits = undefined;
  }
}
