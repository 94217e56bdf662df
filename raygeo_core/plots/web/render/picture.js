// @ts-check
// Draws a scene as SVG text. The editor, the player, the gallery and the downloads all use this module.

/** @import { View } from "./camera.js" */
/** @import { Content, Culprits, Key, Mark, Pose, Storyboard, Switch } from "./types.js" */
import { add, known } from "../algebra.js";
import { axes } from "./marks/axes.js";
import { bounds } from "./marks/bounds.js";
import { culprits } from "./marks/culprits.js";
import { ghosts } from "./marks/ghosts.js";
import { ground } from "./marks/ground.js";
import { eventNames, labels } from "./marks/labels.js";
import { misses } from "./marks/misses.js";
import { paths } from "./marks/paths.js";
import { pins } from "./marks/pins.js";
import { points } from "./marks/points.js";
import { rays } from "./marks/rays.js";
import { regions } from "./marks/regions.js";
import { shadows } from "./marks/shadows.js";
import { strays } from "./marks/strays.js";
import { targets } from "./marks/targets.js";
import { title } from "./marks/title.js";
import { plotOf } from "./plot.js";
import { NEXT_LAYER } from "./svg.js";

/** @type {Mark[]} All marks, in the order in which they are drawn, from the bottom to the top. */
const MARKS = [
  ground,
  axes,
  shadows,
  regions,
  paths,
  rays,
  ghosts,
  misses,
  bounds,
  culprits,
  points,
  strays,
  pins,
  eventNames,
  labels,
  title,
  targets,
];
/**
 * A picture widens by at most this share of its longest side to hold a culprit.
 * A culprit further out is ringed at the edge.
 */
const CULPRIT_REACH = 0.8;

/**
 * Draws a picture. Returns its SVG text, and its marks' legend entries and switches, with the uppermost mark's first.
 * @param {View} view
 * @param {Storyboard} data
 * @param {Content} content
 * @param {number} size the scale factor for all glyphs and text
 */
export function pictureOf(view, data, content, size) {
  const plot = plotOf(view, data, content, size);
  /** @type {[Key[], Switch[]]} */
  const [keys, switches] = [[], []];
  const layers = MARKS.filter((mark) => mark.inThumbnail || !content.bare).map((mark) => {
    const own = mark.switch?.(plot);
    const on = !own || (content.switched?.[own.name] ?? own.on);
    if (own) switches.unshift({ ...own, on });
    const drawn = on ? mark.draw(plot) : "";
    if (drawn) keys.unshift(...(mark.keys?.(plot) ?? []).filter((key) => key !== false));
    return drawn;
  });
  return { svg: layers.join(NEXT_LAYER) + NEXT_LAYER, keys, switches };
}

/** @type {(...given: Parameters<typeof pictureOf>) => string} A picture's SVG text alone. */
export const drawPicture = (...given) => pictureOf(...given).svg;

/**
 * The margins at the top, the sides and the bottom that leave room for a title, for names and for the axes.
 * @param {Storyboard} data
 * @param {Pick<Content, "title" | "subtitle">} content
 * @param {number} size
 */
export function margins(data, { title, subtitle }, size) {
  const around = data.room ? 22 : 30;
  return [subtitle ? 44 : title ? 32 : around, data.dim === 3 ? 30 : around, around + 4].map((one) => one * size);
}

/**
 * The corners of a box, widened to hold the culprits of a pose.
 * @param {number[]} low
 * @param {number[]} high
 * @param {Pose} pose
 * @param {Culprits | null} [culprits]
 */
export function holding(low, high, pose, culprits) {
  const { nodes = [], events = [], pairs = [] } = culprits ?? {};
  const blamed = [
    ...[...nodes, ...pairs.map(([node]) => node)].map((node) => pose.nodes[node]),
    ...[...events, ...pairs.map(([, event]) => event)].map((event) => pose.events[event]),
  ];
  const reach = CULPRIT_REACH * Math.max(...add(high, low, -1));
  const near = blamed.filter((p) => known(p) && p.every((x, k) => x >= low[k] - reach && x <= high[k] + reach));
  return [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(low[axis], high[axis], ...near.map((p) => p[axis]))));
}
