// @ts-check
// Annotates a player's charts and timeline with a legend of the runs, and with "moments", which are notable iterations.

import { button } from "./dom.js";
import { shortenedTo } from "./framing.js";
import { ALERT, INK, dashed, disc, label, path, readable, segment } from "./render/svg.js";

/**
 * @typedef {object} Run
 * @property {string} title
 * @property {string} [colour]
 * @property {string} [dash]
 * @property {{ iteration: number, text: string }[]} [moments]
 * @property {(iteration: number) => number} frameAt
 */

/**
 * A chart of curves, with its edges in pixels.
 * @typedef {object} Chart
 * @property {(Run & Record<string, any>)[]} runs
 * @property {string} measure the property of each run that is plotted, such as "costs"
 * @property {(iteration: number) => number} x
 * @property {(value: number) => number} y
 * @property {number} left
 * @property {number} right
 * @property {number} top
 * @property {number} bottom
 * @property {number} size
 */

/** The mean width of a letter, as a share of the font size. */
const LETTER_WIDTH = 0.53;
/** The widths in pixels of a chart's heading, and of the sample line in each legend entry. */
const [HEADING, SAMPLE] = [90, 34];

/**
 * Draws a legend entry for each run, in a row beside the chart's heading.
 * If the titles do not fit, each is cut down to its part in brackets.
 * @param {Chart} chart
 */
export function drawKeys({ runs, left, right, size }) {
  if (runs.length < 2) return "";
  const widthOf = (/** @type {string} */ name) => size * (SAMPLE + 10 + 11 * LETTER_WIDTH * name.length);
  const titles = runs.map((run) => run.title);
  let x = left + HEADING * size;
  const fits = titles.reduce((sum, one) => sum + widthOf(one), x) < right;
  const keys = runs.map(({ title, colour = INK, dash }) => {
    const short = title.match(/\(([^()]*)\)[^()]*$/)?.[1] ?? title;
    const name = fits ? title : shortenedTo(short, 11 * size, (right - left - HEADING * size) / runs.length - SAMPLE * size);
    const [from, y] = [x, 9.5 * size];
    x += widthOf(name);
    return (
      path(segment([from, y], [from + (SAMPLE - 6) * size, y]), colour, 2 * size, 1, "none", dashed(dash)) +
      label([from + SAMPLE * size, y + 3.5 * size], name, 11 * size, INK, "")
    );
  });
  return keys.join("");
}

/**
 * Draws a ring on the curve at each moment. With `worded`, the moments of a single run also get their captions.
 * @param {Chart} chart
 * @param {boolean} worded
 */
export function drawMoments({ runs, measure, x, y, left, right, top, bottom, size }, worded) {
  /**
   * The captions that are already placed, each as its left edge, its right edge and its baseline.
   * @type {number[][]}
   */
  const written = [];
  const marks = runs.flatMap((run) =>
    (run.moments ?? []).map(({ iteration, text: whole }) => {
      const text = shortenedTo(whole, 11 * size, right - left);
      const at = [x(iteration), y(run[measure][run.frameAt(iteration)])];
      const ring = path(disc(at, 4.5 * size), ALERT, 1.8 * size, 1, "none", 'class="moment"');
      if (!worded || runs.length > 1) return ring;
      const [line, wide] = [13 * size, 11 * size * LETTER_WIDTH * text.length];
      const from = Math.max(Math.min(at[0] - wide / 2, right - wide), left);
      // A caption goes to the side of the curve that has more room, and moves further out to avoid other captions.
      const way = at[1] - top > 1.3 * line && at[1] - top > 0.3 * (bottom - top) ? -1 : 1;
      let base = at[1] + 4 * size + way * line;
      while (written.some(([a, b, level]) => a < from + wide && from < b && Math.abs(level - base) < line))
        base += way * line;
      if (base < top || base > bottom) return ring;
      written.push([from, from + wide, base]);
      return ring + label([from, base], text, 11 * size, readable(ALERT), 'font-weight="600"');
    }),
  );
  return marks.join("");
}

/**
 * Puts a button for each moment over the timeline's slider.
 * @param {HTMLElement} track
 * @param {Run[]} runs
 * @param {{ place: (iteration: number) => number }} timeline
 * @param {(place: number) => void} seek
 */
export function markMoments(track, runs, timeline, seek) {
  for (const old of track.querySelectorAll(".moment")) old.remove();
  for (const { title, moments = [] } of runs) {
    for (const { iteration, text } of moments) {
      const place = Math.min(timeline.place(iteration), 1);
      const mark = button(track, "▼", runs.length > 1 ? `${title}: ${text}` : text, () => seek(place));
      mark.className = "moment";
      // The slider's thumb stops 10 pixels short of each end.
      mark.style.left = `calc(10px + ${place} * (100% - 20px))`;
    }
  }
}
