import { GdbServer } from '../../src/debug/gdb/server.js';

export function framed(body) {
  const sum = [...Buffer.from(body, 'latin1')].reduce((total, byte) => total + byte, 0);
  return `$${body}#${(sum % 256).toString(16).padStart(2, '0')}`;
}

/** The client's side of the remote protocol. Give `receive` what the server sends. */
export class GdbClient {
  /** Everything that has arrived, and what of it was for the console. */
  raw = '';
  console = '';
  unread = '';
  wake = () => {};

  constructor(send, hangUp = () => {}) {
    this.send = send;
    this.hangUp = hangUp;
  }

  receive(text) {
    this.raw += text;
    this.unread += text;
    this.wake();
  }

  async reply() {
    for (;;) {
      const found = /\$([^#]*)#../.exec(this.unread);
      if (!found) {
        await new Promise((wake) => Object.assign(this, { wake }));
        continue;
      }
      if (found[0] !== framed(found[1])) throw new Error(`a wrong checksum in ${found[0]}`);
      this.unread = this.unread.slice(found.index + found[0].length);
      if (!/^O[\da-f]+$/.test(found[1])) return found[1];
      this.console += Buffer.from(found[1].slice(1), 'hex');
    }
  }

  ask(body) {
    this.send(framed(body));
    return this.reply();
  }

  async monitor(command) {
    this.console = '';
    await this.ask(`qRcmd,${Buffer.from(command).toString('hex')}`);
    return this.console;
  }
}

/** A server for a guest, and a way to connect to it with no socket between. */
export async function serve(guest, limits = {}) {
  const breathe = () => new Promise(setImmediate);
  const server = new GdbServer(guest, { target: await guest.core.isa.gdbTarget(), limits, breathe });
  const connect = () => {
    const link = server.connect({ send: (text) => client.receive(text), close() {} });
    const client = new GdbClient(
      (text) => link.receive(text),
      () => link.close(),
    );
    return client;
  };
  return { server, connect, ended: server.serve(), gdb: connect() };
}
