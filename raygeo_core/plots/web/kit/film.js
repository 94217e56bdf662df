// @ts-check
// Turns a run into an animation that is easy to follow. DoAs do not fix a scene's position, rotation or size, so the
// solver drifts in all three. The animation removes that drift.

/** @import { Pose } from "../live/types.js" */
import { centre, fitSimilarity, mapPose, nearTheRest, placement, pointsOf, spread, taking } from "../live/alignment.js";
import { mixPoses } from "../live/held_node.js";
import { distance, fromRotationVector, rms } from "../live/matrices.js";

/**
 * A step's duration in the animation is the distance that its points move, raised to this power.
 * A power under 1 keeps the large first steps from taking up all the time.
 */
const PACE = 0.8;

/**
 * The pose, shifted and scaled to the truth's centre and size, and rotated to match `guide`.
 * @type {(pose: Pose, guide: Pose, truth: Pose) => Pose}
 */
export function steadied(pose, guide, truth) {
  const among = nearTheRest(pointsOf(pose));
  const [own, wanted] = [pointsOf(pose).filter((_, k) => among[k]), pointsOf(truth)];
  const { turn } = fitSimilarity(pose, guide, 2, { among });
  return mapPose(taking(spread(wanted) / spread(own), turn, centre(own), centre(wanted)), pose);
}

/**
 * The animation of a run. It begins with `first`, and gradually turns, shifts and scales so that it ends aligned with
 * the truth. Two runs from one start therefore begin with the same picture.
 * @param {Pose} first the run's start, already aligned for drawing
 * @param {{ pose: Pose }[]} steps the iterates of a 2D run
 * @param {Pose} truth
 * @returns {(share: number) => Pose} the picture at a share of the film, from 0 to 1
 */
export function filmOf(first, steps, truth) {
  const [frames, times, reach] = [[first], [0], spread(pointsOf(truth))];
  for (const { pose } of steps.slice(1)) {
    const [before, time] = [frames[frames.length - 1], times[times.length - 1]];
    const next = steadied(pose, before, truth);
    const moves = pointsOf(next).map((p, k) => Math.min(distance(p, pointsOf(before)[k]), reach));
    frames.push(next);
    times.push(time + rms(moves) ** PACE);
  }
  const last = frames.length - 1;
  const fit = placement(frames[last], truth, 2);
  const angle = 2 * Math.atan(fit.turn[2] / fit.turn[3]);
  const [from, to] = [frames[last], mapPose(fit, frames[last])].map((pose) => centre(pose.nodes));
  return (share) => {
    const time = share * times[last];
    const k = times.findLastIndex((own) => own <= time);
    const pose = k < last ? mixPoses(frames[k], frames[k + 1], (time - times[k]) / (times[k + 1] - times[k])) : frames[k];
    const middle = from.map((value, d) => value + share * (to[d] - value));
    return mapPose(taking(fit.scale ** share, fromRotationVector([0, 0, share * angle]), from, middle), pose);
  };
}
