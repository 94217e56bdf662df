// @ts-check
// The last chapters of the opening: the score, with a tile for each start, and the room in which the viewer can drag.

/** @import { Shot } from "./frame.js" */
import { GOOD, between, grip, note } from "../kit/marks.js";
import { ALERT, INK, disc, filled, path, segment } from "../render/svg.js";
import { NAMES, aside, glyphRadius, heading, sign } from "./drawing.js";
import { CUES, eased, progress } from "./script.js";
import { METHODS, STARTS } from "./story.js";
import { device, drawRoom, rounded, sound } from "./things.js";

const COLUMNS = Math.sqrt(STARTS);

/**
 * The box of a method's grid of tiles. At the end of the film the grid moves aside to make space for the room.
 * @type {(shot: Shot, method: number) => number[]}
 */
const gridBox = ({ staging, time }, method) =>
  between(staging.grids[method], staging.lastGrids[method], eased(time, CUES.invite));

/** @type {(shot: Shot, method: number, start: number) => number[]} */
export function tileBox(shot, method, start) {
  const [left, top, side] = gridBox(shot, method);
  const pitch = side / (COLUMNS - 0.12);
  return [left + pitch * (start % COLUMNS), top + pitch * Math.floor(start / COLUMNS), 0.88 * pitch, 0.88 * pitch];
}

/** @type {(shot: Shot, method: number) => string} */
export function drawGrid(shot, method) {
  const { story, staging, colours, time } = shot;
  const tried = Math.min(Math.round(STARTS * progress(time, CUES.count)), story.attempts.length);
  const [tiles, signs] = [{ right: "", wrong: "", open: "" }, { right: "", wrong: "", open: "" }];
  const side = tileBox(shot, method, 0)[2];
  // The race's picture has just shrunk into its start's tile, so that tile shows its result before its turn comes.
  const raced = time >= CUES.count[0] && time < CUES.count[1] ? story.race.start : -1;
  for (let start = 0; start < STARTS; start++) {
    const [x, y] = tileBox(shot, method, start);
    const kind = start >= tried && start !== raced ? "open" : story.attempts[start][method].right ? "right" : "wrong";
    tiles[kind] += rounded(x, y, side, side, 0.18 * side);
    signs[kind] += sign([x + side / 2, y + side / 2], 0.2 * side, kind === "right");
  }
  const [left, top, width] = gridBox(shot, method);
  const { type, head } = staging;
  const [line, found] = [top - head + 24 * type, story.score(method, tried)];
  return (
    filled(tiles.open, INK, 0.06) +
    filled(tiles.right, GOOD, 1, `data-method="${METHODS[method]}" data-score="${found}"`) +
    filled(tiles.wrong, ALERT, 0.16) +
    path(signs.right, "#fff", 0.07 * side + 0.4, 0.9) +
    path(signs.wrong, ALERT, 0.07 * side + 0.4) +
    heading([left, line], NAMES[method], 25 * type, colours[METHODS[method]]) +
    aside([left, line + 20 * type], method ? "the new method" : "the classic method", 15 * type) +
    heading([left + width, line + (width > 260 * type ? 20 * type : 0)], String(found), (width > 260 * type ? 46 : 27) * type, INK, "end")
  );
}

/** @type {(shot: Shot) => string} The true room, in which everything can be dragged. */
export function drawSandbox({ story: { truth }, staging: { lastRoom: view, type }, palette, room }) {
  const [nodes, events] = [truth.nodes, truth.events].map((points) => points.map(view.point));
  const radius = glyphRadius(view);
  const [x, y] = view.point([room[0] / 2, 0, 0]);
  return (
    drawRoom(view, room, 1) +
    nodes.map((at, i) => path(events.map((event) => segment(at, event)).join(""), palette[i], 1.2, 0.4)).join("") +
    events.map((at, j) => sound(j, at, 0.72 * radius)).join("") +
    nodes.map((at, i) => filled(disc(at, radius + 6), palette[i], 0.22) + device(i, at, radius, palette[i])).join("") +
    note([x, y - 9 * type], "Drag anything", { bold: true, size: 16 * type }) +
    [...nodes, ...events].map(grip).join("")
  );
}
