/** The high bit and the line ending show up a file that was transferred as text. */
export const SIGNATURE = Uint8Array.from('\x89GODWIT\n', (character) => character.charCodeAt(0));

/** Apart from the rest of the format, so that telling a snapshot from an image loads none of that. */
export function isSnapshot(file: Uint8Array): boolean {
  return SIGNATURE.subarray(0, 7).every((byte, index) => file[index] === byte);
}
