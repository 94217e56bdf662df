// @ts-check
// The marks that show lengths: a scale bar in 2D, and in 3D numbers along three edges of the box.

/** @import { Draw, Mark, Plot } from "../types.js" */
import { clamp, mix } from "../../algebra.js";
import { cutTo } from "../../framing.js";
import { INK, apart, label, path, roundStep, segment, shifted, toward, xy } from "../svg.js";
import { groundOf } from "./ground.js";

const QUIET = 'fill-opacity="0.72"';
/** The numbers along an axis are at least this many pixels apart, and more if they are long. */
const LEAST_GAP = 22;

/** @type {(value: number) => string} */
const numeral = (value) => String(Number(value.toPrecision(10))).replace("-", "−");

/** @type {Draw} */
function scaleBar(plot) {
  const { view, data, size } = plot;
  const { step } = groundOf(plot);
  const from = [10, view.height - 9];
  const to = shifted(from, [1, 0], step * view.scale);
  // Names keep off the bar and off its number.
  for (let x = from[0]; x < to[0] + 36 * size; x += 12) plot.obstacles.push([x, from[1], 6]);
  return (
    path(`${segment(from, to)}m0 -3v6M${xy(from)}m0 -3v6`, INK, 1, 0.55, "none", 'class="scale"') +
    label([to[0] + 5, to[1] + 4], `${numeral(step)} ${data.unit ?? ""}`, 11 * size, INK, QUIET)
  );
}

/**
 * The two ends of the box's edge along which an axis is numbered: a front edge of the floor, or the left vertical one.
 * @param {Plot} plot
 * @param {number} axis
 */
function edgeOf(plot, axis) {
  const { low, high } = groundOf(plot);
  const corners = [low, low.with(0, high[0]), low.with(1, high[1]), high.with(2, low[2])];
  const edges = corners.map((corner) => [corner.with(axis, low[axis]), corner.with(axis, high[axis])]);
  const upright = Math.abs(plot.view.direction([0, 0, 0].with(axis, 1))[0]) < 1e-6;
  const merits = edges.map(([from, to]) => {
    const [x, y] = plot.view.point(mix(from, to, 0.5));
    return upright ? -x : y;
  });
  return edges[merits.indexOf(Math.max(...merits))];
}

/**
 * @param {Plot} plot
 * @param {number} axis
 */
function numbered(plot, axis) {
  const { view, data, size, frame, obstacles } = plot;
  const { low, high, ticks } = groundOf(plot);
  const [from, to] = edgeOf(plot, axis);
  const [start, end] = [view.point(from), view.point(to)];
  if (apart(start, end) < LEAST_GAP) return "";
  const along = toward(start, end);
  const inward = toward(start, view.point(mix(low, high, 0.5)));
  const side = Math.sign(along[1] * inward[0] - along[0] * inward[1]) || 1;
  const outward = [-along[1] * side, along[0] * side];
  const letters = Math.max(...[low, high].map((corner) => numeral(Math.round(corner[axis])).length));
  const gap = size * (LEAST_GAP + 9 * letters * Math.abs(along[0]));
  const every = roundStep((gap * (high[axis] - low[axis])) / apart(start, end));
  const whole = [0, frame[1] - 8 * size, view.width, view.height];
  /** @type {(at: number[], text: string, more: string) => string} */
  const write = (at, text, more) => {
    if (!cutTo(whole, at, at)) return "";
    obstacles.push([...at, 6 * size]);
    return label([at[0], at[1] + 3.5 * size], text, 10 * size, INK, `class="axis" text-anchor="middle" ${more}`);
  };
  // An edge's first number is left out, because it would fall on the last number of the neighbouring edge.
  const values = ticks(axis, every).filter((value) => value > low[axis] + 0.3 * every);
  const reach = size * (9 + 2.5 * letters * Math.abs(outward[0]));
  const name = "xyz"[axis] + (data.unit ? ` (${data.unit})` : "");
  const upright = Math.abs(along[0]) < 0.3 && (axis === 2 || !view.oblique);
  const where = upright
    ? shifted(end, along, 11 * size)
    : shifted(view.point(mix(from, to, 0.5)), outward, reach + size * (11 + 9 * Math.abs(outward[0])));
  const half = 2.8 * size * name.length;
  if (where[0] > 0 && where[0] < view.width) where[0] = clamp(where[0], half + 3, view.width - half - 3);
  const numbers = values.map((value) => {
    const at = shifted(view.point(from.with(axis, value)), outward, reach);
    const covered = Math.abs(at[0] - where[0]) < half + 5 * size && Math.abs(at[1] - where[1]) < 10 * size;
    return covered ? "" : write(at, numeral(value), QUIET);
  });
  return numbers.join("") + write(where, name, `font-weight="600" ${QUIET}`);
}

/** @type {Draw} */
function draw(plot) {
  if (plot.content.floorless) return "";
  return plot.data.dim === 2 ? scaleBar(plot) : [0, 1, 2].map((axis) => numbered(plot, axis)).join("");
}

/** @type {Mark} */
export const axes = { draw };
