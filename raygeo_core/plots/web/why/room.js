// @ts-check
// The scene that the lesson's later steps use, in which every node and event is solved for.

/** @import { Pose } from "../live/types.js" */
import { fromAngles } from "../algebra.js";
import { inSpace } from "../live/simulate.js";

/** @type {Pose} Four nodes and eight events in a room of 10 × 8 m. */
export const ROOM = {
  nodes: [
    [2.2, 2],
    [7.6, 1.6],
    [8, 6],
    [2.8, 6.2],
  ].map(inSpace),
  turns: [30, 150, -100, -20].map((yaw) => fromAngles([yaw])),
  events: [
    [0.8, 1],
    [5, 0.8],
    [9.2, 3.6],
    [5.6, 7.2],
    [0.9, 4.6],
    [4.2, 3.4],
    [6.4, 4.6],
    [9.2, 7.2],
  ].map(inSpace),
};
