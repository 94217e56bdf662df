// @ts-check
// Makes a player's panels follow a scene while it is being edited, until Python's answer comes.

/** @import { Layout, Measuring, Pose } from "./types.js" */
/** @import { Draws } from "./simulate.js" */
/** @import { LivePlayer } from "./live_player.js" */
import { known } from "../algebra.js";
import { pointsOf, spread } from "./alignment.js";
import { errorText } from "./estimate.js";
import { Fitted } from "./fitted.js";
import { WarmEstimate } from "./warm_estimate.js";
import { distance, inner } from "./matrices.js";
import { costText } from "./readout.js";
import { carriedErrors, drawNoise, measure, poseOf } from "./simulate.js";

// Two points count as equal within this share of the scene's RMS radius, since Python sends single precision.
const SAME_PLACE = 1e-5;
const SAME_DOA = 1e-3;
const QUIET = { doa_noise_deg: 0, outliers_percent: 0, missing_percent: 0, tdoa_noise_ms: 0, clock_offsets_ms: 0 };

/**
 * The noise settings that actually apply. Unless the source is "noise", all stored noise levels count as 0.
 * @param {Measuring} measuring
 */
export const inForce = (measuring) =>
  measuring.source === "noise" ? measuring : { ...measuring, ...QUIET, source: "noise" };

/**
 * Whether a layout has the same dimension, node names and event names as a storyboard.
 * @param {Layout} layout
 * @param {any} storyboard
 */
export function sameCast({ room, nodes, events }, { dim, nodeNames, eventNames }) {
  const names = [nodes, events].map((items) => items.map((one) => one.name));
  return room.length === dim && JSON.stringify(names) === JSON.stringify([nodeNames, eventNames]);
}

/**
 * Whether a layout is the one that a player's storyboard was made for.
 * @param {Layout} layout
 * @param {LivePlayer} player
 */
export function isShown(layout, { data, truth }) {
  if (!sameCast(layout, data)) return false;
  const [pose, points] = [poseOf(layout), pointsOf(truth)];
  const near = SAME_PLACE * spread(points);
  return (
    pointsOf(pose).every((p, k) => distance(p, points[k]) <= near) &&
    pose.turns.every((q, i) => Math.abs(inner(q, truth.turns[i])) > 1 - 1e-6)
  );
}

export class DragPreview {
  /** @param {LivePlayer} player */
  constructor(player) {
    this.player = player;
    /** @type {WarmEstimate[] | null} */
    this.followers = null;
    /** @type {Measuring} */
    this.measuring = player.data.follow.measuring;
    /** @type {Draws | null} */
    this.draws = null;
    /** @type {Pose} */
    this.truth = player.truth;
    this.asked = "";
  }

  /**
   * Makes a `WarmEstimate` for each panel. If the browser cannot reproduce the DoAs, as with simulated room acoustics,
   * each DoA keeps its present angular error while the points move.
   * @param {Layout} layout
   */
  begin(layout) {
    const { data, truth, runs = [] } = this.player;
    /** @type {Fitted[]} */
    const fits = runs.map((/** @type {object} */ run) => new Fitted(run));
    const own = drawNoise(this.measuring, layout);
    const same = measure(truth, own, data.dim).doa.every(
      (u, pair) => !known(u) || distance(u, fits[0].doa[pair]) < SAME_DOA,
    );
    const draws = same ? own : carriedErrors(fits[0].doa, truth);
    for (const fit of same ? [] : fits) fit.preview ||= "each DoA keeps its earlier error";
    this.draws = draws;
    return fits.map(
      (fit) => new WarmEstimate(fit, truth, measure(truth, draws, data.dim), data.follow.sharedClocks),
    );
  }

  /**
   * @param {Layout} layout
   * @param {Measuring} measuring
   */
  follow(layout, measuring = this.measuring) {
    const { player } = this;
    if (
      !sameCast(layout, player.data) ||
      !player.data.panels.every((/** @type {object} */ one) => "fit" in one)
    ) {
      [this.followers, this.asked] = [null, ""];
      player.perform(null);
      player.show([]);
      player.readout.mark("Waiting for the answer…", "doubtful");
      return;
    }
    const moving = Boolean(player.edit?.moving || player.slid?.moving);
    const asked = JSON.stringify([layout, measuring, moving]);
    if (asked === this.asked) return;
    this.asked = asked;
    const followers = (this.followers ??= this.begin(layout));
    for (const one of followers) one.hurried = moving;
    if (measuring !== this.measuring || !this.draws)
      this.draws = drawNoise((this.measuring = measuring), layout);
    this.truth = poseOf(layout);
    player.perform(trackAll(followers, this.truth, this.draws, layout.room.length), (done) =>
      this.draw(followers, done),
    );
  }

  /**
   * @param {WarmEstimate[]} followers
   * @param {boolean} done
   */
  draw(followers, done) {
    const { player, truth } = this;
    const all = followers.map((one) =>
      one.pending && one.fitted.preview && !one.before ? null : one.shown(),
    );
    player.show(
      all.map((one) => ({ truth, ...(one && { pose: one.pose, doa: one.doa, regions: one.regions }) })),
    );
    const preview = followers.find((one) => one.fitted.preview)?.fitted.preview;
    const why = preview || (done ? "" : "still solving");
    player.readout.mark(why && `Preview: ${why}`, "doubtful");
    const lines = all.map((one, k) => {
      if (!one) return "";
      const name = all.length > 1 ? `${followers[k].fitted.method}: ` : "";
      const cost = all.length > 1 ? "" : `\nCost (${one.step.stage}): ${costText(one.step.cost)}`;
      return `${name}${errorText(one.errors)}${cost}`;
    });
    const text = lines.join("\n");
    const headline = preview ? "A preview, until you let go" : "Following your hand";
    player.readout.show(headline, all.length > 1 ? text : text.replace(/^n/, "N"), {
      value: all[0]?.errors.nodeError,
    });
  }
}

/**
 * Solves every panel for a new true layout, taking one step of each in turn.
 * Nothing is computed until the generator is first resumed, so it is cheap to discard.
 * @param {WarmEstimate[]} followers
 * @param {Pose} truth
 * @param {Draws} draws
 * @param {number} dim
 */
function* trackAll(followers, truth, draws, dim) {
  const measured = measure(truth, draws, dim);
  let works = followers.map((one) => one.track(truth, measured));
  while ((works = works.filter((work) => !work.next().done)).length) yield;
}
