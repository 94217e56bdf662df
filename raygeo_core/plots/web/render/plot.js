// @ts-check
// Working out, once for all marks, where each point and ray of a picture falls on the screen.

/** @import { View } from "./camera.js" */
/** @import { Frame } from "../framing.js" */
/** @import { Content, Plot, Ray, Spot, Storyboard } from "./types.js" */
import { add, clamp, dot, known, turn } from "../algebra.js";
import { cutTo } from "../framing.js";
import { NODE_RADIUS } from "./glyphs.js";
import { INK, apart } from "./svg.js";

const DEGREE = Math.PI / 180;
/** In a run that has not failed, a ray is highlighted if its angular error is at least this many times the median. */
const TIMES_MEDIAN = 6;
/** In a failed run, a ray is highlighted if its angular error is at least this share of the largest. */
const SHARE_OF_WORST = 0.3;
/** In a run that has not failed, a ray whose error is under this angle is never highlighted. */
const LEAST_MISS = 5 * DEGREE;
/** In a failed run, a ray whose error is under this angle is never highlighted. */
const VISIBLE_MISS = DEGREE;
/** At most this many rays are highlighted for their errors, to avoid clutter. */
const MOST_MISSES = 3;
/** Glyphs grow with this power of the perspective's magnification. A power above 1 makes depth easier to see. */
const GROWTH = 1.9;
/** In an oblique view, a ray is cut to this multiple of the box's diagonal, which keeps it in front of the eye. */
const LONGEST_RAY = 1.5;
/** With more events than this, a picture counts as crowded, and its events are drawn with less detail. */
const MOST_EVENTS = 200;
/**
 * A moving picture counts as crowded with more events than this, since each changing SVG element slows every frame.
 */
const MOST_MOVING_EVENTS = 24;

/** @type {(content: Pick<Content, "title" | "subtitle">, size: number) => number} A title's height in pixels. */
export const titleHeight = ({ title, subtitle }, size) => (subtitle ? 36 : title ? 24 : 0) * size;

/**
 * @param {Omit<Plot, "nodes" | "events" | "rays">} plot
 * @param {"nodes" | "events"} kind
 * @returns {Spot[]}
 */
function spotsOf({ view, data, content: { pose, culprits, bare, pick, hover }, size, frame, blaming }, kind) {
  const [isNode, count] = [kind === "nodes", pose.events.length];
  const blamed = new Set([...(culprits?.[kind] ?? []), ...(culprits?.pairs ?? []).map((pair) => pair[+!isNode])]);
  const radius = isNode ? NODE_RADIUS : count > 200 ? 1.3 : count > 40 ? 2.8 : 4.2;
  return pose[kind].map((place, index) => {
    const at = view.point(place);
    const inside = known(at) && at[0] >= frame[0] && at[0] <= frame[2] && at[1] >= frame[1] && at[1] <= frame[3];
    const strayed = !inside && !bare && place.some((x, k) => x < view.low[k] - 1e-9 || x > view.high[k] + 1e-9);
    // A culprit's arrowhead stands further from the edge, so that its ring is not cut off.
    const limits = blamed.has(index) ? frame.map((edge, k) => edge + (k < 2 ? 12 : -12) * size) : frame;
    const own = size * clamp(inside ? view.magnified(place) ** GROWTH : 1, 0.6, 1.6);
    const lit = [pick, hover].some((one) => one && one.kind === kind && one.index === index);
    return {
      kind,
      index,
      name: (isNode ? data.nodeNames : data.eventNames)[index],
      colour: isNode ? data.colours[index] : INK,
      place,
      at,
      depth: dot(view.toward, place),
      size: own,
      radius: radius * own,
      inside,
      shown: inside ? at : (strayed && cutTo(limits, [view.width / 2, view.height / 2], at)?.[1]) || null,
      blamed: blamed.has(index),
      lit,
      receded: blaming && !lit && !blamed.has(index),
    };
  });
}

/**
 * @param {Omit<Plot, "rays">} plot
 * @returns {Ray[]}
 */
function raysOf({ view, content: { pose, doa, outliers, pick }, frame, nodes, events }) {
  /** @type {Ray[]} */
  const rays = [];
  if (!doa) return rays;
  const longest = view.oblique ? LONGEST_RAY * Math.hypot(...add(view.high, view.low, -1)) : Infinity;
  for (const { place, at, index: node } of nodes) {
    if (!known(place) || !known(pose.turns[node])) continue;
    for (let event = 0; event < events.length; event++) {
      const pair = node * events.length + event;
      const arm = add(events[event].place, place, -1);
      const distance = Math.sqrt(dot(arm, arm));
      const length = pose.lengths ? pose.lengths[pair] : distance;
      if (!known(doa[pair]) || !Number.isFinite(length)) continue;
      const along = turn(pose.turns[node], doa[pair]);
      const tip = view.point(add(place, along, nodes[node].inside ? Math.min(length, longest) : length));
      const inside = cutTo(frame, at, tip);
      if (!inside) continue;
      rays.push({
        node,
        event,
        from: inside[0],
        to: inside[1],
        tip,
        miss: Math.acos(clamp(dot(along, arm) / distance, -1, 1)) || 0,
        outlier: Boolean(outliers?.has(pair)),
        chosen: !pick || pick.index === (pick.kind === "nodes" ? node : event),
        lit: nodes[node].lit || events[event].lit,
        misses: false,
      });
    }
  }
  return rays;
}

/**
 * Flags the rays to highlight. If `wild` lists outliers, exactly those are flagged.
 * Otherwise the rays with the largest angular errors are, provided that the ray's tip and its event are in view.
 * In a failed run with culprits, only the culprits' rays qualify, so that they lead the eye there.
 * @param {Plot} plot
 */
function flagMisses({ rays, failed, blaming, nodes, events, content: { wild } }) {
  if (wild?.length) {
    const named = new Set(wild);
    for (const ray of rays) ray.misses = named.has(ray.node * events.length + ray.event);
    return;
  }
  const ranked = rays.filter((ray) => !ray.outlier).sort((a, b) => b.miss - a.miss);
  if (!ranked.length) return;
  const least = failed
    ? Math.max(SHARE_OF_WORST * ranked[0].miss, VISIBLE_MISS)
    : Math.max(TIMES_MEDIAN * ranked[ranked.length >> 1].miss, LEAST_MISS);
  const blamed = (/** @type {Ray} */ ray) => nodes[ray.node].blamed || events[ray.event].blamed;
  const whole = (/** @type {Ray} */ ray) => ray.to === ray.tip && events[ray.event].inside;
  const missing = ranked.filter((ray) => ray.miss >= least && whole(ray) && (!blaming || blamed(ray)));
  for (const ray of missing.slice(0, MOST_MISSES)) ray.misses = true;
}

/**
 * @param {View} view
 * @param {Storyboard} data
 * @param {Content} content
 * @param {number} size
 * @returns {Plot}
 */
export function plotOf(view, data, content, size) {
  const edge = content.bare ? 0 : 8 * size;
  /** @type {Frame} */
  const frame = [edge, titleHeight(content, size) + edge, view.width - edge, view.height - edge];
  const failed = content.failed ?? Boolean(content.culprits);
  const crowded = content.pose.events.length > (content.hurried ? MOST_MOVING_EVENTS : MOST_EVENTS);
  const blaming = failed && Object.values(content.culprits ?? {}).some((named) => named?.length);
  const base = { view, data, content, size, frame, failed, blaming, crowded, names: [], obstacles: [] };
  const points = { ...base, nodes: spotsOf(base, "nodes"), events: spotsOf(base, "events") };
  for (const [i, j] of content.culprits?.pairs ?? []) {
    const [node, event] = [points.nodes[i], points.events[j]];
    if (node && event && apart(node.at, event.at) < node.radius) event.host = node;
  }
  const plot = { ...points, rays: raysOf(points) };
  if (!content.hurried) flagMisses(plot);
  return plot;
}
