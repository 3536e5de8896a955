// Reads the arrays that `src/block.rs` writes.

import { byId } from "./dom.js";

/**
 * @param {string} text
 * @returns {Uint8Array<ArrayBuffer>}
 */
function fromBase64(text) {
  if (typeof Uint8Array.fromBase64 === "function") return Uint8Array.fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return bytes;
}

/** @param {string} name */
export async function readBytes(name) {
  const stream = new DecompressionStream("deflate");
  const writer = stream.writable.getWriter();
  const packed = fromBase64(byId(`block-${name}`, HTMLScriptElement).text);
  const [buffer] = await Promise.all([
    new Response(stream.readable).arrayBuffer(),
    writer.write(packed),
    writer.close(),
  ]);
  return new Uint8Array(buffer);
}

/** @param {string} name */
export async function readIntegers(name) {
  const planes = await readBytes(name);
  const count = planes.length / 4;
  const values = new Uint32Array(count);
  for (let at = 0; at < count; at++) {
    const high = planes[2 * count + at] | (planes[3 * count + at] << 8);
    values[at] = planes[at] | (planes[count + at] << 8) | (high << 16);
  }
  return values;
}

/** @param {string} name */
export async function readFloats(name) {
  return new Float32Array((await readIntegers(name)).buffer);
}

/**
 * @param {string} name
 * @returns {Promise<string[]>}
 */
export async function readTexts(name) {
  return JSON.parse(new TextDecoder().decode(await readBytes(name)));
}
