// @ts-check
// Pulling and turning a node of a player's estimate, by pointer or keyboard, and reporting where the run then ends.

/** @import { Pose } from "./types.js" */
/** @import { Frame } from "./held_node.js" */
/** @import { LivePlayer } from "./live_player.js" */
import { clamp, compose } from "../algebra.js";
import { errors, fitSimilarity } from "./alignment.js";
import { errorText } from "./estimate.js";
import { Fitted } from "./fitted.js";
import { HeldNode, mixPoses } from "./held_node.js";
import { fromRotationVector, rms, scaled } from "./matrices.js";
import { costText } from "./readout.js";
import { Valley } from "./valley.js";
import { finish } from "./work.js";

const [LEAST_FALL_MS, MOST_FALL_MS, FALL_MS_A_STEP] = [600, 1800, 60];
const SAME_COST = 0.02; // two minima fit equally well if their costs differ by less than this share
const ROUND_OFF = 1e-12;

export class PullGesture {
  /**
   * @param {LivePlayer} player
   * @param {number} panel
   */
  constructor(player, panel) {
    this.player = player;
    this.panel = panel;
    this.grab = new HeldNode(new Fitted(player.runs?.[panel]), player.data.dim);
    /**
     * The held node, with the position and heading that it had when the user grabbed it.
     * @type {{ node: number, turning: boolean, position: number[], heading: number[] } | null}
     */
    this.held = null;
    /** Whether the picture shows the run's original result, rather than a layout that the user has pulled it to. */
    this.home = true;
  }

  /**
   * @param {number} node
   * @param {boolean} turning
   */
  seize(node, turning) {
    const { pose } = this.grab.frame;
    const able = this.grab.seize(node, turning);
    this.held = able ? { node, turning, position: pose.nodes[node], heading: pose.turns[node] } : null;
  }

  /**
   * Holds the node at an offset in pixels from where it was grabbed, and turned counter-clockwise by `angle` radians.
   * @param {number[]} offset
   * @param {number} angle
   */
  move([dx, dy], angle) {
    const { held, grab, player } = this;
    const view = player.views?.[this.panel];
    if (!held || !view) return;
    const [x, y] = view.point(held.position);
    const position = view.world(x + dx, y + dy, held.position);
    if (player.data.dim === 2) position[2] = 0;
    const axis = player.data.dim === 2 ? [0, 0, 1] : view.toward;
    const heading = held.turning ? compose(fromRotationVector(scaled(axis, angle)), held.heading) : null;
    const name = player.data.nodeNames[held.node];
    this.home = false;
    player.perform(grab.hold(position, heading), () =>
      this.draw(grab.frame, `Holding ${name}. Let go to see where it settles.`),
    );
  }

  release() {
    if (!this.held) return;
    this.held = null;
    if (this.home) return;
    const { grab, player } = this;
    player.perform(grab.release(player.truth || grab.fitted.shown), (done, fall) => {
      if (!done) return player.readout.mark("Solving…");
      player.perform(this.falling(fall), () => {}, 0);
    });
  }

  /**
   * Animates the descent after a release. Each resumption draws one picture, and the early steps get the most time.
   * @param {{ frames: Frame[], back: boolean, stop: string }} fall
   */
  *falling({ frames, back, stop }) {
    const [begun, last] = [performance.now(), frames.length - 1];
    const duration = clamp(FALL_MS_A_STEP * last, LEAST_FALL_MS, MOST_FALL_MS);
    for (let share = 0; share < 1; share = (performance.now() - begun) / duration) {
      const place = Math.min(Math.expm1(share * Math.log1p(last)), last - 1e-9);
      const [from, to] = frames.slice(Math.floor(place));
      this.draw(
        {
          pose: mixPoses(from.pose, to.pose, place % 1),
          cost: from.cost + (place % 1) * (to.cost - from.cost),
        },
        "Let go…",
      );
      yield;
    }
    this.home = back;
    this.draw(frames[last], this.outcome(frames[last], back, stop));
    if (back) this.player.show([]);
  }

  /**
   * @param {Frame} end
   * @param {boolean} back
   * @param {string} stop
   */
  outcome({ pose, cost }, back, stop) {
    if (back) return "It slid back into the same minimum.";
    if (stop === "collapsed") return "It shrank to a point, shown magnified.";
    if (stop !== "converged") return "It was still moving when the solver ran out of iterations.";
    const [{ truth, data }, before] = [this.player, this.grab.first.cost];
    const level = Math.abs(cost - before) <= SAME_COST * before + ROUND_OFF;
    const where = level
      ? "another minimum, which fits just as well"
      : cost < before
        ? "a lower minimum"
        : "a higher minimum";
    const { problem, stage } = this.grab;
    const valley = truth && finish(Valley.of(problem, stage, truth));
    const end = { pose: problem.select(pose), stage, stop: /** @type {const} */ ("converged") };
    const right = valley && valley.isRight(end);
    return `It fell into ${where}${right ? `: the ${data.truthName ?? "right"} one` : ""}.`;
  }

  /**
   * @param {Frame} frame
   * @param {string} headline
   */
  draw({ pose, cost }, headline) {
    const { player, grab, held } = this;
    player.show(
      Object.assign([], { [this.panel]: { pose: grab.withRays(pose), regions: null, held: held?.node } }),
    );
    player.readout.mark(grab.fitted.preview && `Preview: ${grab.fitted.preview}`, "doubtful");
    const numbers = `Cost (${grab.stage}): ${costText(cost)}, and ${costText(grab.first.cost)} before you pulled${this.home ? "" : this.errorLine(pose)}`;
    player.readout.show(headline, numbers, {
      value: cost,
      level: grab.first.cost,
      undo: !held && !this.home,
    });
  }

  /** @param {Pose} pose */
  errorLine(pose) {
    const { truth, data } = this.player;
    if (!truth || data.truthName) return "";
    const off = errors(fitSimilarity(pose, truth, data.dim), pose, truth);
    return `\nThe ${errorText({ nodeError: rms(off.nodes), headingError: rms(off.turns) })}`;
  }
}
