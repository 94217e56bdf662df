// @ts-check
// Lets the user hold one estimated node out of place while the solver adjusts all other points, and then release it.
//
// If only that node were held, the whole scene would follow it at no cost, since no similarity changes the DoAs.
// So the other nodes are tied as a group: each may move, but together they may not shift, turn or grow.

/** @import { Pose } from "./types.js" */
/** @import { Fitted } from "./fitted.js" */
import { compose, mix, mixTurns } from "../algebra.js";
import {
  fitMajority,
  fitSimilarity,
  inverse,
  mapPoint,
  mapPose,
  nearTheRest,
  placement,
  pointsOf,
  sameEnd,
  signature,
  spread,
} from "./alignment.js";
import { chainOf } from "./costs.js";
import { orthonormal, range, undone } from "./matrices.js";
import { Problem } from "./problem.js";
import { similarityMotions } from "./regions.js";
import { costAt, descend, runChain } from "./solver.js";
import { rayLengths } from "./storyboard.js";

const HELD = { tolerance: 1e-5, iterations: 40 };

/** @typedef {{ pose: Pose, cost: number }} Frame */

/**
 * @param {Pose} a
 * @param {Pose} b
 * @param {number} share
 * @returns {Pose}
 */
export const mixPoses = (a, b, share) => ({
  nodes: a.nodes.map((p, i) => mix(p, b.nodes[i], share)),
  turns: a.turns.map((q, i) => mixTurns(q, b.turns[i], share)),
  events: a.events.map((p, j) => mix(p, b.events[j], share)),
});

export class HeldNode {
  /**
   * @param {Fitted} fitted
   * @param {number} dim
   */
  constructor(fitted, dim) {
    const { doa, weights, lam, end, shown, method } = fitted;
    this.fitted = fitted;
    this.problem = new Problem({ dim, nodes: end.nodes.length, doa, weights }, lam, end);
    this.stage = chainOf(method).at(-1) ?? method;
    /** The pose of the solved part in the solver's frame, and the similarity from that frame to the picture. */
    this.pose = this.problem.select(end);
    this.view = fitSimilarity(end, shown, dim);
    this.cost = costAt(this.problem, this.stage, this.pose);
    this.first = { cost: this.cost, marks: signature(this.pose) };
    this.node = -1;
    /** @type {number[][]} */
    this.ties = [];
  }

  /**
   * Takes hold of a node's position, and of its heading too if `turning`.
   * Returns false if that node was not solved for.
   * @param {number} node
   * @param {boolean} turning
   */
  seize(node, turning) {
    const { dim, params, kept, nodes } = this.problem;
    this.node = kept.nodes.indexOf(node);
    if (this.node < 0) return false;
    const others = range(nodes).filter((i) => i !== this.node);
    const size = nodes * params;
    const group = similarityMotions(
      others.map((i) => this.pose.nodes[i]),
      dim,
    ).map((motion, kind) => {
      const tie = Array(size).fill(0);
      others.forEach((i, k) => {
        for (let d = 0; d < dim; d++) tie[i * params + d] = motion[k * dim + d];
        // The positions of one or two nodes do not fix a rotation, so their headings are tied too.
        if (others.length < 3 && kind < params - dim)
          tie[i * params + dim + kind] = spread(this.pose.nodes) ** 2;
      });
      return tie;
    });
    const own = range(turning ? params : dim).map((p) =>
      Array(size)
        .fill(0)
        .with(this.node * params + p, 1),
    );
    this.ties = [...own, ...orthonormal(group)];
    return true;
  }

  /**
   * Moves the held node to a position in the picture's frame, and minimises the cost over all other points.
   * The generator may be abandoned at any yield.
   * @param {number[]} position
   * @param {number[] | null} heading
   */
  *hold(position, heading) {
    const { nodes, turns, events } = this.pose;
    const start = {
      nodes: nodes.with(this.node, mapPoint(inverse(this.view), position)),
      turns: heading ? turns.with(this.node, compose(undone(this.view.turn), heading)) : turns,
      events,
    };
    for (const step of descend(this.problem, this.stage, start, { ...HELD, ties: this.ties })) {
      [this.pose, this.cost] = [step.pose, step.cost];
      if (step.iteration) yield;
    }
  }

  /** @returns {Frame} */
  get frame() {
    return { pose: this.problem.expand(mapPose(this.view, this.pose)), cost: this.cost };
  }

  /**
   * A pose in the picture's frame, with the lengths of its rays added.
   * @param {Pose} pose
   */
  withRays(pose) {
    return {
      ...pose,
      lengths: rayLengths(pose, this.fitted.doa, this.stage, this.problem.lam * this.view.scale),
    };
  }

  /**
   * Releases the node, and runs the method from there. Returns animation frames from the present picture to the result,
   * which is aligned with `reference`. `back` tells whether the run returned to its original minimum.
   * @param {Pose} reference
   */
  *release(reference) {
    const { problem, stage } = this;
    const { dim } = problem;
    const run = yield* runChain(problem, this.fitted.method, this.pose);
    const poses = [this.frame.pose];
    const costs = [this.cost];
    for (const step of run.steps.slice(1)) {
      const pose = problem.expand(step.pose);
      poses.push(mapPose(fitMajority(pose, poses[poses.length - 1], dim), pose));
      costs.push(step.stage === stage ? step.cost : costAt(problem, stage, step.pose));
      yield;
    }
    const [end, back] = [problem.expand(run.pose), sameEnd(signature(run.pose), this.first.marks)];
    this.view = back
      ? fitSimilarity(end, this.fitted.shown, dim, { among: nearTheRest(pointsOf(end)) })
      : placement(end, reference, dim);
    [this.pose, this.cost] = [run.pose, run.cost];
    const correction = fitSimilarity(poses[poses.length - 1], this.frame.pose, dim);
    const frames = poses.map((pose, k) => ({
      pose: mixPoses(pose, mapPose(correction, pose), Math.log1p(k) / Math.log(poses.length + 1e-9)),
      cost: costs[k],
    }));
    return { frames: [...frames, this.frame], back, stop: run.stop };
  }
}
