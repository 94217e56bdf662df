// @ts-check
// The race of the opening: both methods run from one start, each in its own picture, which is called a lane.

/** @import { Pose } from "../live/types.js" */
/** @import { Shot } from "./frame.js" */
import { add, clamp, turn } from "../algebra.js";
import { GOOD, arc, arrow } from "../kit/marks.js";
import { distance } from "../live/matrices.js";
import { ALERT, INK, apart, disc, filled, path, polyline, segment, shifted, toward } from "../render/svg.js";
import { NAMES, SPOKE, aside, clipped, faded, glyphRadius, heading, indoors, sign } from "./drawing.js";
import { CUES, eased, progress } from "./script.js";
import { METHODS } from "./story.js";
import { device, drawRoom, rounded, sound } from "./things.js";

const WAYS = ["Classic: shrink the angle of each miss", "New: shrink the distance of each miss"];

/**
 * Draws each ray as long as the distance to its sound.
 * @type {(shot: Shot, lane: number, pose: Pose, grown: number) => string}
 */
function rays({ story, staging, palette, time }, lane, pose, grown) {
  const { view } = staging.lanes[lane];
  const drawn = pose.nodes.map((node, i) => {
    const lines = pose.events.map((event, j) => {
      const along = turn(pose.turns[i], story.doa[i * pose.events.length + j]);
      return segment(view.point(node), view.point(add(node, along, SPOKE + grown * (distance(node, event) - SPOKE))));
    });
    return path(lines.join(""), palette[i], 1.5 * staging.type, 1 - 0.4 * grown);
  });
  // If the run got stuck, its rays fade so that the misplaced devices stand out.
  return faded(story.race.lanes[lane].right ? 1 : 1 - 0.65 * eased(time, CUES.judge), drawn.join(""));
}

/**
 * A method's emblem: a ray that misses its sound, with the error that the method measures in red.
 * @type {(at: number[], lane: number, size: number) => string}
 */
function emblem(at, lane, size) {
  const [end, foot] = [78, 62].map((along) => shifted(at, [1, 0], along * size));
  const [event, angle] = [shifted(foot, [0, -1], 30 * size), Math.atan2(30, 62)];
  const miss = lane
    ? path(segment(foot, event), ALERT, 3 * size)
    : path(segment(at, event), INK, 1, 0.5, "none", 'stroke-dasharray="2 3"') +
      filled(`${polyline([at, ...arc(at, 42 * size, 0, angle)])}z`, ALERT, 0.2) +
      path(polyline(arc(at, 42 * size, 0, angle)), ALERT, 3 * size);
  return miss + arrow(at, end, INK, 1.4 * size) + filled(disc(at, 4.5 * size), INK) + sound(0, event, 8 * size);
}

/**
 * Draws a dashed ring at each device's true position, and an arrow to it from the estimated position.
 * @type {(shot: Shot, lane: number, places: number[][]) => string}
 */
function homes({ story, staging, palette }, lane, places) {
  const { view } = staging.lanes[lane];
  const radius = glyphRadius(view) + 4;
  const drawn = story.truth.nodes.map((node, i) => {
    const [at, home] = [places[i], view.point(node)];
    const way = toward(at, home);
    // If the ring is far from the device, the arrow stops at the ring's edge. Otherwise it ends at the ring's centre.
    const [gap, from] = [apart(at, home), shifted(at, way, radius - 4)];
    const to = shifted(home, way, gap > 3 * radius ? -radius - 3 : 0);
    return (
      path(disc(home, radius), palette[i], 2, 1, "none", 'stroke-dasharray="4 4"') +
      (gap > radius ? arrow(from, to, palette[i], 2.4) : "")
    );
  });
  return drawn.join("");
}

/** @type {(shot: Shot, lane: number) => string} How the run ended, on a badge at the foot of its lane. */
function badge({ story, staging: { lanes, type } }, lane) {
  const { right } = story.race.lanes[lane];
  const [left, top, width, height] = lanes[lane].box;
  const [words, colour, size] = [right ? "Found the true layout" : "Stuck in a wrong layout", right ? GOOD : ALERT, 16 * type];
  const [long, y] = [size * (0.6 * words.length + 2.6), top + height];
  const x = left + (width - long) / 2;
  return (
    filled(rounded(x, y - size, long, 2 * size, size), `color-mix(in srgb, ${colour} 85%, #000)`) +
    path(sign([x + 1.25 * size, y], 0.36 * size, right), "#fff", 2.4 * type) +
    `<text x="${x + long / 2 + 0.6 * size}" y="${y + 0.35 * size}" font-size="${size}" font-weight="700" fill="#fff" text-anchor="middle">${words}</text>`
  );
}

/** @type {(shot: Shot, lane: number) => string} */
export function laneHeading({ staging: { lanes, type, head }, colours }, lane) {
  const [x, below, width] = lanes[lane].box;
  const top = below - head;
  return (
    heading([x, top + 24 * type], NAMES[lane], 25 * type, colours[METHODS[lane]]) +
    aside([x, top + 45 * type], WAYS[lane], 15 * type) +
    (width > 440 * type ? emblem([x + width - 82 * type, top + 44 * type], lane, type) : "")
  );
}

/** @type {(shot: Shot, lane: number) => string} */
export function drawLane(shot, lane) {
  const { story, staging, palette, time, room } = shot;
  const { box, view } = staging.lanes[lane];
  const [{ film }, share] = [story.race.lanes[lane], eased(time, CUES.solve)];
  const pose = indoors(film(share), room, 1 - share ** 3);
  const radius = glyphRadius(view);
  // A point that strays out of the room is drawn at the wall.
  const within = (/** @type {number[]} */ p) =>
    view.point(p).map((value, d) => clamp(value, box[d] + 1.5 * radius, box[d] + box[d + 2] - 1.5 * radius));
  const [nodes, events] = [pose.nodes.map(within), pose.events.map(within)];
  const [arrived, judged] = [progress(time, [CUES.guess[1] - 0.5, CUES.guess[1]]), eased(time, CUES.judge)];
  const grown = eased(time, [CUES.guess[1], CUES.guess[1] + 0.4]);
  const devices = nodes.map((at, i) => device(i, at, radius, palette[i]));
  // A sound that sits on a device is drawn at its rim, so that both can be seen.
  const sounds = events.map((at, j) => {
    const host = nodes.find((own) => apart(own, at) < 1.55 * radius);
    return sound(j, host ? shifted(host, toward(host, at), 1.55 * radius) : at, 0.68 * radius);
  });
  const lines = clipped(box, rays(shot, lane, pose, grown));
  return (
    faded(arrived, drawRoom(view, room, 0)) +
    (time < CUES.guess[1] ? "" : lines + faded(judged, homes(shot, lane, nodes)) + devices.join("")) +
    faded(arrived, sounds.join("")) +
    faded(judged, badge(shot, lane))
  );
}
