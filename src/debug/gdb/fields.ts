/** The ways in which packets write numbers and bytes. */

/** A packet cannot be carried out. The client gets an error reply, and the guest stays as it was. */
export class Refusal extends Error {
  constructor(readonly reply: string) {
    super(reply);
  }
}

// Numbered as EINVAL and EFAULT.
export const malformed = (): Refusal => new Refusal('E16');
export const noMemory = (): Refusal => new Refusal('E0e');

export function parseNumber(text: string | undefined): number {
  if (text === undefined || !/^[\da-f]{1,16}$/i.test(text)) throw malformed();
  // A GDB with 64-bit addresses may extend the sign of ours.
  const number = Number.parseInt(text.replace(/^f{8}(?=[89a-f].{7}$)/i, ''), 16);
  if (number >= 2 ** 32) throw malformed();
  return number;
}

/** So many numbers, with commas between. */
export function parseNumbers(text: string, count: number): number[] {
  const fields = text.split(',');
  if (fields.length !== count) throw malformed();
  return fields.map(parseNumber);
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function fromHex(text: string): Uint8Array {
  if (text.length % 2 !== 0 || /[^\da-f]/i.test(text)) throw malformed();
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

/** Binary data, in which `}` escapes the next byte. */
export function fromBinary(text: string): Uint8Array {
  const plain = text.replace(/}(.)/gs, (_, escaped: string) => String.fromCharCode(escaped.charCodeAt(0) ^ 0x20));
  return Uint8Array.from(plain, (character) => character.charCodeAt(0));
}

export function textToHex(text: string): string {
  return toHex(new TextEncoder().encode(text));
}

/** The text before the first separator, and that after it. */
export function splitAt(separator: string, text: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 0) throw malformed();
  return [text.slice(0, at), text.slice(at + 1)];
}
