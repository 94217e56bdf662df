// @ts-check
// Each point's 95 % region: an ellipse, which in 3D is the outline of an ellipsoid.

/** @import { Draw, Mark, Spot } from "../types.js" */
import { clamp } from "../../algebra.js";
import { INK, filled, oval, path, tenths, xy } from "../svg.js";

/**
 * An event's region is drawn if the event is selected or hovered, or if its longer half-axis is
 * over this share of the picture's width.
 */
const NOTABLE = 0.05;

/** @type {Draw} */
function draw({ view, data, content, nodes, events }) {
  const all = content.regions;
  if (!all) return "";
  /** @type {(spot: Spot, k: number) => string} */
  const outline = ({ kind, place, at, inside, colour, lit }, k) => {
    if (!inside || !all[k]) return "";
    const scale = view.scale * view.magnified(place);
    const flat = [0, 3, 6].map((first) => view.direction(all[k].slice(first, first + 3), place));
    /** @type {(m: number, n: number) => number} */
    const moment = (m, n) => scale ** 2 * flat.reduce((sum, half) => sum + half[m] * half[n], 0);
    const [a, b, c] = [moment(0, 0), moment(0, 1), moment(1, 1)];
    const gap = Math.hypot(a - c, 2 * b);
    const [long, short] = [a + c + gap, a + c - gap].map((value) => Math.sqrt(Math.max(value, 0) / 2));
    if (!(long > (kind === "nodes" || lit ? 0.5 : NOTABLE * view.width))) return "";
    // A large region is fainter, so that it does not bury the scene.
    const strength = tenths(clamp((0.05 * view.width) / long, 0.15, 1));
    const radians = Math.atan2(2 * b, a - c) / 2;
    const [angle, own] = [tenths((radians * 180) / Math.PI), kind === "nodes" ? colour : data.grey];
    return `<ellipse rx="${tenths(long)}" ry="${tenths(short)}" transform="translate(${xy(at)}) rotate(${angle})" fill="${own}" fill-opacity="${0.14 * strength}" stroke="${own}" stroke-opacity="${0.7 * Math.sqrt(strength)}"/>`;
  };
  return [...nodes, ...events].map(outline).join("");
}

/** @type {Mark} */
export const regions = {
  draw,
  inThumbnail: true,
  keys: () => [{ text: "95 % region", icon: path(oval([12, 8], 10, 5), INK, 1, 0.5) + filled(oval([12, 8], 10, 5), INK, 0.1) }],
  switch: ({ content }) => content.regions && { name: "95 % regions", on: true },
};
