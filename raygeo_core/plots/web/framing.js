// @ts-check
// Keeping a picture tidy on the screen: lines end at its frame, and labels keep off each other.

/** @typedef {number[]} Frame left, top, right and bottom, in pixels */

/**
 * @typedef {object} Label
 * @property {number[]} at the point that it names
 * @property {string} text
 * @property {number} size of the type
 * @property {number} gap between the point and the text
 * @property {number} side where it goes if there is room, in eighths of a turn clockwise from the right
 * @property {boolean} needed if not, it is left out when it would cover another label
 */

const LETTER_WIDTH = 0.6; // of the type size, for Latin letters; others count double
const SIDES = [0, 1, -1, 2, -2, 3, -3, 4]; // tried in this order, from the preferred one
const LABEL_PENALTY = 20; // covering a label or leaving the picture, against covering a marker

/**
 * The part of a line inside a frame, or null. An end that is inside is returned as it was given.
 * @param {Frame} frame
 * @param {number[]} from
 * @param {number[]} to
 * @returns {[number[], number[]] | null}
 */
export function cutTo(frame, from, to) {
  let [enter, leave] = [0, 1];
  for (let axis = 0; axis < 2; axis++) {
    const run = to[axis] - from[axis];
    const [low, high] = [frame[axis] - from[axis], frame[axis + 2] - from[axis]];
    if (run === 0 && (low > 0 || high < 0)) return null;
    if (run === 0) continue;
    enter = Math.max(enter, (run > 0 ? low : high) / run);
    leave = Math.min(leave, (run > 0 ? high : low) / run);
  }
  if (!(enter <= leave)) return null;
  const along = (/** @type {number} */ t) => from.map((value, axis) => value + t * (to[axis] - value));
  return [enter > 0 ? along(enter) : from, leave < 1 ? along(leave) : to];
}

/** @type {(a: Frame, b: Frame) => number} */
const overlap = (a, b) =>
  Math.max(Math.min(a[2], b[2]) - Math.max(a[0], b[0]), 0) *
  Math.max(Math.min(a[3], b[3]) - Math.max(a[1], b[1]), 0);

/**
 * The centre of each label, or null for one that is left out. Earlier labels choose first.
 * @param {Label[]} labels
 * @param {number[][]} markers each as x, y and radius
 * @param {Frame} frame
 */
export function placeLabels(labels, markers, frame) {
  const spots = markers.map(([x, y, radius]) => [x - radius, y - radius, x + radius, y + radius]);
  /** @type {Frame[]} */
  const taken = [];
  return labels.map(({ at, text, size, gap, side, needed }) => {
    const letters = text.length + text.replace(/[ -\u2e7f]/g, "").length;
    const [across, tall] = [(LETTER_WIDTH * size * letters) / 2 + 1, 0.55 * size];
    let best = { cost: Infinity, covered: 0, box: frame };
    for (let tried = 0; tried < SIDES.length * (needed ? 3 : 1) && best.cost > 0.5; tried++) {
      const angle = ((side + SIDES[tried % SIDES.length]) * Math.PI) / 4;
      const reach = gap + Math.floor(tried / SIDES.length) * size;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const [x, y] = [
        at[0] + reach * cos + across * Math.round(cos),
        at[1] + reach * sin + tall * Math.round(sin),
      ];
      const box = [x - across, y - tall, x + across, y + tall];
      const covered = taken.reduce(
        (sum, other) => sum + overlap(box, other),
        4 * across * tall - overlap(box, frame),
      );
      const cost = spots.reduce(
        (sum, spot) => sum + overlap(box, spot),
        LABEL_PENALTY * covered + 3 * (reach - gap),
      );
      if (cost < best.cost) best = { cost, covered, box };
    }
    if (!needed && best.covered > 0.5) return null;
    taken.push(best.box);
    return [(best.box[0] + best.box[2]) / 2, (best.box[1] + best.box[3]) / 2];
  });
}
