// @ts-check
// The first half of the opening: the room, the sounds that ripple through it, and the fans of directions that remain.

/** @import { Shot } from "./frame.js" */
/** @import { Pose } from "../live/types.js" */
import { compose, turn } from "../algebra.js";
import { between, note } from "../kit/marks.js";
import { distance, undone } from "../live/matrices.js";
import { INK, apart, disc, filled, path, segment, shifted, toward } from "../render/svg.js";
import { SPOKE, clipped, faded, glyphRadius, indoors } from "./drawing.js";
import { CUES, eased, progress } from "./script.js";
import { boxOf, device, drawRoom, sound } from "./things.js";

/** A ripple crosses the room at this many metres a second, which is slow enough to watch. */
const RIPPLE_SPEED = 8;
/** A ripple has faded away after this many metres. */
const RIPPLE_REACH = 8.5;
/** The line that shows a DoA takes this many seconds to grow to its full length. */
const GROWING = 0.2;
/** The index of the device that is labelled "Where am I?" rather than "?". It has the most space around it. */
const ASKER = 2;

/** @type {(shot: Shot, event: number) => number} The time in the film at which a sound is made. */
const soundsAt = ({ story }, event) =>
  CUES.hear[0] + ((CUES.hear[1] - CUES.hear[0] - 0.9) * event) / (story.truth.events.length - 1);

/**
 * Draws each sound's expanding rings, and a brief dotted line to each device as the rings reach it.
 * @type {(shot: Shot) => string}
 */
function ripples(shot) {
  const { story, staging, palette, time, room } = shot;
  const { nodes, events } = story.truth;
  const view = staging.room;
  const drawn = events.map((event, j) => {
    const [at, front] = [view.point(event), RIPPLE_SPEED * (time - soundsAt(shot, j))];
    const rings = [0, 0.22, 0.44].map((lag, k) => {
      const strength = 1 - (front - lag) / RIPPLE_REACH;
      if (strength <= 0 || strength >= 1) return "";
      return path(disc(at, view.scale * (front - lag)), INK, 1.8 - 0.4 * k, (0.5 - 0.14 * k) * strength ** 1.5);
    });
    const lines = nodes.map((node, i) => {
      const since = (front - distance(node, event)) / RIPPLE_SPEED;
      const strength = since > 0 ? 1 - progress(since, [0.35, 0.7]) : 0;
      return strength ? path(segment(view.point(node), at), palette[i], 2.4, strength, "none", 'stroke-dasharray="1 6"') : "";
    });
    return rings.join("") + lines.join("");
  });
  return clipped(boxOf(view, [0, 0, ...room]), drawn.join(""));
}

/** @type {(shot: Shot) => string} The sounds where they really are. Each swells as it is made. */
function sounds(shot) {
  const { story, staging, time } = shot;
  const radius = 0.72 * glyphRadius(staging.room);
  const drawn = story.truth.events.map((event, j) => {
    const at = staging.room.point(event);
    const swell = Math.sin(Math.PI * progress(time - soundsAt(shot, j), [0, 0.45]));
    const waves = [1.5, 1.95].map((far) => {
      const [x, y, r] = [0.87 * far * radius, 0.5 * far * radius, far * radius];
      return `M${at[0] + x} ${at[1] - y}a${r} ${r} 0 0 1 0 ${2 * y}M${at[0] - x} ${at[1] - y}a${r} ${r} 0 0 0 0 ${2 * y}`;
    });
    return path(waves.join(""), INK, 1.4, 0.35) + sound(j, at, radius * (1 + 0.45 * swell));
  });
  return drawn.join("");
}

/**
 * The labels "a device" and "a sound", and a question mark over each device.
 * @type {(shot: Shot) => string}
 */
function introductions({ story, staging: { room: view, type }, palette, time }) {
  const radius = glyphRadius(view);
  const [nodes, events] = [story.truth.nodes, story.truth.events].map((points) => points.map(view.point));
  const size = 16 * type;
  const questions = nodes.map((at, i) =>
    note(shifted(at, [0, -1], radius + 0.55 * size), i === ASKER ? "Where am I?" : "?", { colour: palette[i], bold: true, size: i === ASKER ? size : 1.3 * size }),
  );
  const names =
    note(shifted(nodes[1], [0, 1], radius + 1.15 * size), "a device", { size }) +
    note(shifted(events[0], [0, 1], radius + 0.9 * size), "a sound", { size });
  return faded(1 - eased(time, [CUES.hear[0] - 0.1, CUES.hear[0] + 0.3]), questions.join("") + names);
}

/** @type {(pose: Pose, truth: Pose, node: number) => number} A node's heading error, in radians. */
function tiltOf(pose, truth, node) {
  const [, , z, w] = compose(pose.turns[node], undone(truth.turns[node]));
  return 2 * Math.atan(z / w);
}

/** @type {(places: number[][], least: number) => number[][]} The places, nudged until they are about `least` apart. */
function loosened(places, least) {
  for (let round = 0; round < 4; round++)
    places = places.map((at, _, all) =>
      all
        .filter((other) => other !== at && apart(other, at) < least)
        .reduce((own, other) => shifted(own, toward(other, at), (least - apart(other, at)) / 2), at),
    );
  return places;
}

/**
 * Each device with its fan of directions.
 * The fans leave the room and line up in a row, where they turn to the headings of the race's first guess.
 * @type {(shot: Shot) => string}
 */
function fans(shot) {
  const { story, staging, palette, time } = shot;
  const { truth, doa } = story;
  const [lifted, guessing] = [eased(time, CUES.forget), eased(time, CUES.guess)];
  const { places, radius: dial } = staging.fans;
  const mixed = (/** @type {number} */ a, /** @type {number} */ b, /** @type {number} */ c) =>
    a + lifted * (b - a) + guessing * (c - b);
  const guess = lifted ? indoors(story.race.first, shot.room) : truth;
  const lanes = guessing ? staging.lanes : staging.lanes.slice(0, 1);
  const drawn = lanes.flatMap(({ view }) =>
    truth.nodes.map((node, i) => {
      const at = between(between(staging.room.point(node), places[i], lifted), view.point(guess.nodes[i]), guessing);
      const tilt = lifted * tiltOf(guess, truth, i);
      const length = mixed(SPOKE * staging.room.scale, 0.7 * dial, SPOKE * view.scale);
      const shown = lifted * (1 - progress(guessing, [0, 0.4]));
      let spokes = "";
      const tips = truth.events.map((event, j) => {
        const reached = soundsAt(shot, j) + distance(node, event) / RIPPLE_SPEED;
        const grown = eased(time, [reached, reached + GROWING]);
        const [x, y] = turn(truth.turns[i], doa[i * truth.events.length + j]);
        const angle = Math.atan2(y, x) + tilt + (1 - lifted) * staging.roomTurn;
        const along = [Math.cos(angle), -Math.sin(angle)];
        if (grown) spokes += segment(at, shifted(at, along, grown * length));
        return shifted(at, along, length + 0.125 * dial);
      });
      const icon = 0.068 * dial + 0.8;
      return (
        filled(disc(at, length), palette[i], 0.08 * shown) +
        path(spokes, palette[i], mixed(2.6, 2.6, 1.5) * staging.type) +
        faded(shown, loosened(tips, 2.25 * icon).map((tip, j) => sound(j, tip, icon)).join("")) +
        device(i, at, mixed(glyphRadius(staging.room), 0.2 * dial, glyphRadius(view)), palette[i])
      );
    }),
  );
  return drawn.join("");
}

/** @type {(shot: Shot) => string} */
export function listening(shot) {
  const { staging, time, room } = shot;
  const there = 1 - eased(time, [CUES.forget[0] - 0.1, CUES.forget[0] + 0.5]);
  const world = there ? drawRoom(staging.room, room, 1) + ripples(shot) + sounds(shot) : "";
  return faded(there, world) + fans(shot) + introductions(shot);
}
