// @ts-check
// Writing an animated GIF, which browsers can show but cannot make. All frames share one palette, and each frame
// holds only the pixels that differ from the frame before.

/** The last index of the palette marks a pixel that is unchanged from the frame before. */
const CLEAR_PIXEL = 255;
/** Codes of the LZW compression that GIF uses, for pixels of 8 bits. */
const [RESET, END, FIRST_CODE, MOST_CODES] = [256, 257, 258, 4096];
/**
 * A colour gets no palette entry if it is within this squared RGB distance of an existing entry.
 * The limit grows with the palette, and has this value at 64 entries.
 */
const SAME_COLOUR = 50;

/** @type {(value: number) => number[]} */
const word = (value) => [value & 255, value >> 8];

/** @type {(pixels: Uint8ClampedArray, at: number) => number} A colour cut to 6 bits a channel. */
const keyOf = (pixels, at) => ((pixels[at] >> 2) << 12) | ((pixels[at + 1] >> 2) << 6) | (pixels[at + 2] >> 2);

/** @type {(a: number[], b: number[]) => number} */
const squaredGap = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;

/**
 * The commonest colours of some frames. Nearly equal colours are skipped, so that rare ones get an entry too.
 * @param {Uint8ClampedArray[]} samples
 */
function paletteOf(samples) {
  /** @type {Map<number, { count: number, colour: number[] }>} */
  const seen = new Map();
  for (const pixels of samples) {
    for (let at = 0; at < pixels.length; at += 4) {
      const entry = seen.get(keyOf(pixels, at));
      if (entry) entry.count++;
      else seen.set(keyOf(pixels, at), { count: 1, colour: [...pixels.subarray(at, at + 3)] });
    }
  }
  /** @type {number[][]} */
  const palette = [];
  for (const { colour } of [...seen.values()].sort((a, b) => b.count - a.count)) {
    const least = SAME_COLOUR * (palette.length / 64);
    if (palette.every((other) => squaredGap(colour, other) > least)) palette.push(colour);
    if (palette.length === CLEAR_PIXEL) break;
  }
  return palette;
}

/**
 * Compresses palette indices with LZW, and splits the output into GIF's blocks of at most 255 bytes.
 * @param {Uint8Array} indices
 */
function compressed(indices) {
  /** @type {number[]} */
  const bytes = [];
  /** @type {Map<number, number>} */
  const codes = new Map();
  let [waiting, bits, width, next] = [0, 0, 9, FIRST_CODE];
  const put = (/** @type {number} */ code) => {
    waiting |= code << bits;
    for (bits += width; bits >= 8; bits -= 8, waiting >>= 8) bytes.push(waiting & 255);
    if (next >= 1 << width && width < 12) width++;
  };
  put(RESET);
  let run = indices[0];
  for (let k = 1; k < indices.length; k++) {
    const longer = codes.get((run << 8) | indices[k]);
    if (longer !== undefined) {
      run = longer;
      continue;
    }
    put(run);
    if (next < MOST_CODES) codes.set((run << 8) | indices[k], next++);
    else {
      put(RESET);
      codes.clear();
      [width, next] = [9, FIRST_CODE];
    }
    run = indices[k];
  }
  put(run);
  put(END);
  if (bits) bytes.push(waiting);
  const blocks = [8];
  for (let at = 0; at < bytes.length; at += 255) blocks.push(Math.min(bytes.length - at, 255), ...bytes.slice(at, at + 255));
  return Uint8Array.from([...blocks, 0]);
}

export class Gif {
  /**
   * @param {number} width
   * @param {number} height
   * @param {Uint8ClampedArray[]} samples RGBA frames that between them show all the colours
   */
  constructor(width, height, samples) {
    this.size = [...word(width), ...word(height)];
    this.palette = paletteOf(samples);
    /** The palette's index for each colour key. It is −1 until that colour is first met. */
    this.nearest = new Int16Array(1 << 18).fill(-1);
    this.shown = new Uint8Array(width * height).fill(CLEAR_PIXEL);
    const table = new Uint8Array(3 * 256);
    table.set(this.palette.flat());
    const text = (/** @type {string} */ letters) => [...new TextEncoder().encode(letters)];
    const loopForEver = [0x21, 0xff, 11, ...text("NETSCAPE2.0"), 3, 1, 0, 0, 0];
    this.parts = [Uint8Array.from([...text("GIF89a"), ...this.size, 0xf7, 0, 0, ...table, ...loopForEver])];
  }

  /**
   * @param {Uint8ClampedArray} pixels RGBA
   * @param {number} milliseconds how long the frame stays
   */
  add(pixels, milliseconds) {
    const { nearest, shown, palette } = this;
    const changes = new Uint8Array(shown.length);
    for (let k = 0; k < shown.length; k++) {
      const key = keyOf(pixels, 4 * k);
      if (nearest[key] < 0) {
        const colour = [...pixels.subarray(4 * k, 4 * k + 3)];
        const gaps = palette.map((other) => squaredGap(colour, other));
        nearest[key] = gaps.indexOf(Math.min(...gaps));
      }
      changes[k] = nearest[key] === shown[k] ? CLEAR_PIXEL : nearest[key];
      shown[k] = nearest[key];
    }
    const timing = [0x21, 0xf9, 4, 0b101, ...word(Math.round(milliseconds / 10)), CLEAR_PIXEL, 0];
    this.parts.push(Uint8Array.from([...timing, 0x2c, 0, 0, 0, 0, ...this.size, 0]), compressed(changes));
  }

  file() {
    return new Blob([...this.parts, Uint8Array.of(0x3b)], { type: "image/gif" });
  }
}
