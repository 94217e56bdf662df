// @ts-check
// Clips lines to a picture's frame, and places labels so that they do not overlap.

/** @typedef {number[]} Frame left, top, right and bottom, in pixels */

/**
 * @typedef {object} Label
 * @property {number[]} at the point that it names
 * @property {string} text
 * @property {number} size the font size
 * @property {number} gap the distance from the point to the text, in pixels
 * @property {number} side its preferred side of the point, in eighths of a turn clockwise from the right
 * @property {boolean} needed if false, it is left out when it would cover another label or leave the frame
 */

/** The width of a Latin letter, as a share of the font size. It is wide enough for bold text. */
const LETTER_WIDTH = 0.62;
/**
 * The width of a capital letter, as a multiple of `LETTER_WIDTH`.
 */
const CAPITAL = 1.25;
/** A name is cut to this many letters. The whole name shows when the pointer rests on its point. */
const MOST_LETTERS = 18;
// A label tries these sides in order, in eighths of a turn from its preferred side.
const SIDES = [0, 1, -1, 2, -2, 3, -3, 4];
// Covering a label or leaving the picture is this many times as bad as covering a marker.
const LABEL_PENALTY = 20;

/**
 * About how many pixels wide a text is.
 * @param {string} text
 * @param {number} size the font size
 */
export function textWidth(text, size) {
  let letters = 0;
  for (const letter of text) letters += letter > "\u2e7f" ? 2 : /[mwMW]/.test(letter) ? 1.7 : /[A-Z]/.test(letter) ? CAPITAL : 1;
  return LETTER_WIDTH * size * letters;
}

/**
 * Cuts a name to `most` letters by dropping its middle. Names often differ only at their ends.
 * @param {string} name
 */
export function shortened(name, most = MOST_LETTERS) {
  if (name.length <= most) return name;
  const [letters, end] = [[...name], Math.floor((most - 1) / 2)];
  if (letters.length <= most) return name;
  return `${letters.slice(0, most - 1 - end).join("")}…${letters.slice(letters.length - end).join("")}`;
}

/**
 * A text, shortened until it fits a width in pixels.
 * @param {string} text
 * @param {number} size the font size
 * @param {number} width
 */
export function shortenedTo(text, size, width) {
  let fitted = text;
  for (let most = Math.floor(width / (LETTER_WIDTH * size)); most > 2 && textWidth(fitted, size) > width; most--)
    fitted = shortened(text, most);
  return fitted;
}

/**
 * The part of a line segment that is inside a frame, or null if there is none.
 * An end that is inside is returned as the same array, so callers can test it with `===`.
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
    const [across, tall] = [textWidth(text, size) / 2 + 1, 0.55 * size];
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
    // A label that fits on no side of its point is pushed into the frame.
    return [across, tall].map((half, axis) =>
      Math.min(Math.max(best.box[axis] + half, frame[axis] + half), frame[axis + 2] - half),
    );
  });
}
