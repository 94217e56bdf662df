// @ts-check
// One moment of the opening, as SVG text. It depends on the time alone, so the film can be scrubbed.

/** @import { Staging } from "./staging.js" */
/** @import { Story } from "./story.js" */
import { between } from "../kit/marks.js";
import { xy } from "../render/svg.js";
import { faded } from "./drawing.js";
import { listening } from "./listening.js";
import { drawLane, laneHeading } from "./race.js";
import { drawGrid, drawSandbox, tileBox } from "./score.js";
import { CUES, eased, progress } from "./script.js";
import { middleOf } from "./staging.js";

/**
 * @typedef {object} Shot
 * @property {Story} story
 * @property {Staging} staging
 * @property {number} time in seconds
 * @property {number[]} room its sides in metres
 * @property {string[]} palette the colours of the devices
 * @property {Record<string, string>} colours of the methods
 */

/**
 * Draws one method's picture in the race. After the race, the picture shrinks into its start's tile in the score grid.
 * @type {(shot: Shot, lane: number) => string}
 */
function shrinkingLane(shot, lane) {
  const { story, staging, time } = shot;
  const [share, { box }] = [eased(time, CUES.shrink), staging.lanes[lane]];
  const tile = tileBox(shot, lane, story.race.start);
  const [from, scale] = [middleOf(box), 1 + share * (tile[2] / box[2] - 1)];
  const motion = `translate(${xy(between(from, middleOf(tile), share))}) scale(${scale}) translate(${xy([-from[0], -from[1]])})`;
  const named = progress(time, [CUES.guess[1] - 0.5, CUES.guess[1]]) - progress(share, [0, 0.4]);
  return `${faded(named, laneHeading(shot, lane))}<g transform="${motion}">${drawLane(shot, lane)}</g>`;
}

/** @param {Shot} shot */
export function drawFrame(shot) {
  const { time } = shot;
  const both = (/** @type {(shot: Shot, method: number) => string} */ draw) => draw(shot, 0) + draw(shot, 1);
  const [scored, invited] = [progress(time, CUES.shrink), progress(time, CUES.invite)];
  return (
    (scored ? faded(progress(scored, [0.4, 1]), both(drawGrid)) : "") +
    (time > CUES.guess[0] && scored < 1 ? both(shrinkingLane) : "") +
    (time < CUES.guess[1] ? listening(shot) : "") +
    (invited ? faded(progress(invited, [0.6, 1]), drawSandbox(shot)) : "")
  );
}
