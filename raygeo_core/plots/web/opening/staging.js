// @ts-check
// Where the parts of the opening stand in a picture of any size. A box is [left, top, width, height] in pixels.

/** @import { View } from "../render/camera.js" */
import { clamp } from "../algebra.js";
import { planAround } from "../kit/plan.js";
import { PLAN, projection } from "../render/camera.js";

/** @type {(box: number[]) => number[]} */
export const middleOf = ([left, top, width, height]) => [left + width / 2, top + height / 2];

/** @type {(box: number[], room: number[]) => View} The view that makes the room as large as fits in a box. */
function roomIn(box, [width, depth]) {
  const scale = Math.min(box[2] / width, box[3] / depth);
  return planAround([width / 2, depth / 2], middleOf(box), Math.max(scale, 1));
}

/** @type {(width: number, height: number, count: number) => { places: number[][], radius: number }} */
function fansIn(width, height, count) {
  const radiusWith = (/** @type {number} */ columns) =>
    Math.min(width / columns, height / Math.ceil(count / columns), 330) / 2;
  const columns = [count, 3, 2].reduce((best, one) => (radiusWith(one) > 1.1 * radiusWith(best) ? one : best));
  const [radius, rows] = [radiusWith(columns), Math.ceil(count / columns)];
  const places = Array.from({ length: count }, (_, k) => {
    const row = Math.floor(k / columns);
    const inRow = Math.min(columns, count - row * columns);
    return [width / 2 + radius * (2 * (k % columns) + 1 - inRow), height / 2 + radius * (2 * row + 1 - rows)];
  });
  return { places, radius };
}

/**
 * @param {number} width
 * @param {number} height
 * @param {number[]} room
 * @param {number} devices
 */
export function staging(width, height, room, devices) {
  const wide = width > 1.15 * height;
  const type = clamp(wide ? Math.min(width / 1100, height / 470) : width / 460, 0.76, 1.2);
  const [head, foot, gap] = [(wide ? 58 : 54) * type, 17 * type, (wide ? 40 : 14) * type];

  // Each lane of the race, and each grid of the score, needs space for its heading above it.
  // A lane also has a badge below it.
  const [across, down] = wide ? [(width - gap) / 2, height - head - foot] : [width, (height - gap) / 2 - head - foot];
  const scale = roomIn([0, 0, across, down], room).scale;
  const [laneWidth, laneHeight] = room.map((side) => scale * side);
  const lanes = [0, 1].map((k) =>
    wide
      ? [width / 2 + (k ? gap / 2 : -gap / 2 - laneWidth), (height + head - foot - laneHeight) / 2, laneWidth, laneHeight]
      : [(width - laneWidth) / 2, height / 2 + (k ? gap / 2 + head : -gap / 2 - foot - laneHeight), laneWidth, laneHeight],
  );

  /** @type {(left: number, top: number, across: number, down: number, apart: number) => number[][]} */
  const gridsIn = (left, top, across, down, apart) => {
    const side = Math.min((across - apart) / 2, down - head);
    const x = left + across / 2;
    return [x - apart / 2 - side, x + apart / 2].map((own) => [own, top + (down + head - side) / 2, side, side]);
  };
  const split = wide ? 0.44 * width : Math.min(0.52 * height, (width * room[1]) / room[0] + gap);
  const lastGrids = wide
    ? gridsIn(split + gap, 0, width - split - gap, height, gap)
    : gridsIn(0, split + gap, width, height - split - gap, 1.6 * gap);
  const lastRoom = wide ? [0, lastGrids[0][1] - head, split, lastGrids[0][3] + head] : [0, gap, width, split - gap];
  const roomTurn = height > 1.15 * width ? Math.PI / 2 : 0;
  const side = Math.min(width, (height - gap) / 2 - head);
  const stacked = [-gap / 2 - side, gap / 2 + head].map((y) => [(width - side) / 2, height / 2 + y, side, side]);
  return {
    /** All text is drawn at this multiple of its usual size. */
    type,
    head,
    /** In a tall picture the first room is turned on its side, counter-clockwise by this many radians. */
    roomTurn,
    room: projection({ ...PLAN, yaw: -roomTurn }, { ...PLAN, yaw: -roomTurn }, [0, 0, 0], [...room, 0], width, height, 5),
    fans: fansIn(width, height, devices),
    lanes: lanes.map((box) => ({ box, view: roomIn(box, room) })),
    grids: roomTurn ? stacked : gridsIn(0, 4, width, height - 10, 2 * gap),
    lastGrids,
    lastRoom: roomIn(lastRoom, room),
  };
}

/** @typedef {ReturnType<typeof staging>} Staging */
