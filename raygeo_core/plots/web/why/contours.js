// @ts-check
// Finds the outlines of the true region of a boolean grid, by marching squares.

/**
 * Closed loops around the grid points that are `inside`, in units of the grid's cells. Fill them even-odd.
 * @param {number} columns
 * @param {number} rows
 * @param {(index: number) => boolean} inside takes row × columns + column
 * @param {(from: number, to: number) => number} crossing how far from a point inside to its neighbour outside the
 *   outline passes, from 0 to 1
 * @returns {number[][][]}
 */
export function outlines(columns, rows, inside, crossing) {
  // A rim of points that count as outside closes every loop.
  const width = columns + 2;
  const held = new Uint8Array(width * (rows + 2));
  for (let index = 0; index < columns * rows; index++)
    held[(Math.floor(index / columns) + 1) * width + (index % columns) + 1] = Number(inside(index));

  /**
   * A number that identifies the edge between two neighbouring grid points.
   * @type {(a: number, b: number) => number}
   */
  const edge = (a, b) => 2 * Math.min(a, b) + Number(Math.abs(a - b) > 1);
  /** @type {Map<number, number>} The edge that follows each edge on its loop. */
  const next = new Map();
  for (let first = 0; first < held.length - width - 1; first++) {
    if ((held[first] + held[first + 1] + held[first + width] + held[first + width + 1]) % 4 === 0) continue;
    const corners = [first, first + 1, first + width + 1, first + width];
    const corner = (/** @type {number} */ k) => corners[k % 4];
    for (let k = 0; k < 4; k++) {
      if (held[corner(k)] || !held[corner(k + 1)]) continue;
      let last = k + 1;
      while (held[corner(last + 1)]) last++;
      next.set(edge(corner(k), corner(k + 1)), edge(corner(last), corner(last + 1)));
    }
  }

  const pointOn = (/** @type {number} */ name) => {
    const ends = [name >> 1, (name >> 1) + (name % 2 ? width : 1)];
    if (!held[ends[0]]) ends.reverse();
    const [[x0, y0], [x1, y1]] = ends.map((at) => [(at % width) - 1, Math.floor(at / width) - 1]);
    const onRim = x1 < 0 || y1 < 0 || x1 >= columns || y1 >= rows;
    const share = onRim ? 0.5 : crossing(y0 * columns + x0, y1 * columns + x1);
    return [x0 + share * (x1 - x0), y0 + share * (y1 - y0)];
  };
  const loops = [];
  for (const first of next.keys()) {
    const loop = [];
    for (let name = first; next.has(name);) {
      loop.push(pointOn(name));
      const following = Number(next.get(name));
      next.delete(name);
      name = following;
    }
    loops.push(loop);
  }
  return loops;
}
