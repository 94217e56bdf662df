// @ts-check
// A run as a film that can be followed by eye. DoAs tell neither the place, the heading nor the size of a scene,
// so the solver drifts in all three. The film takes that drift out.

/** @import { Pose } from "../live/types.js" */
import { centre, fitSimilarity, mapPose, nearTheRest, placement, pointsOf, spread, taking } from "../live/alignment.js";
import { mixPoses } from "../live/held_node.js";
import { distance, fromRotationVector, rms } from "../live/matrices.js";

/**
 * The time that a step gets in the film is this power of its length.
 * Being under 1, it keeps the long first steps from taking the whole film.
 */
const PACE = 0.8;

/**
 * The pose, moved to the truth's centre and size, and turned to lie over `guide`.
 * @type {(pose: Pose, guide: Pose, truth: Pose) => Pose}
 */
export function steadied(pose, guide, truth) {
  const among = nearTheRest(pointsOf(pose));
  const [own, wanted] = [pointsOf(pose).filter((_, k) => among[k]), pointsOf(truth)];
  const { turn } = fitSimilarity(pose, guide, 2, { among });
  return mapPose(taking(spread(wanted) / spread(own), turn, centre(own), centre(wanted)), pose);
}

/**
 * The film of a run. It begins on `first` and turns bit by bit, so that it ends over the truth.
 * Two runs from one start therefore begin on the same picture.
 * @param {Pose} first how the start is drawn
 * @param {{ pose: Pose }[]} steps of a run in the plane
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
