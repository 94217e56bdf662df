// @ts-check
// A camera that several pictures share, and that the user can move. It survives when the app rebuilds its widgets.

/** @import { Camera } from "./camera.js" */
import { clamp } from "../algebra.js";
import { remembered } from "../dom.js";
import { OBLIQUE, PLAN } from "./camera.js";
import { firstView } from "./first_view.js";

const PIXELS_PER_RADIAN = 130;
/** Two points count as equal within this share of the box's width, since Python sends single precision. */
const SAME_PLACE = 1e-4;
/** At most this many points are compared with the previous ones, to tell a new scene from an edited one. */
const MOST_COMPARED = 60;

/** @typedef {{ root: Element, looked: () => void }} Watcher a widget that redraws when the camera moves */

export class Rig {
  /**
   * @param {string} name pictures of one name and dimension share a rig
   * @param {number} dim
   * @param {boolean} [fromAbove] whether the first view is the plan in 3D too
   * @returns {Rig}
   */
  static of(name, dim, fromAbove = false) {
    return remembered(`camera ${name} ${dim} ${fromAbove}`, new Rig(dim, dim === 2 || fromAbove));
  }

  /**
   * @param {number} dim
   * @param {boolean} fromAbove
   */
  constructor(dim, fromAbove) {
    this.dim = dim;
    this.fromAbove = fromAbove;
    this.home = fromAbove ? PLAN : OBLIQUE;
    this.camera = this.home;
    /** @type {number[][]} The points that were last passed to `suit`. */
    this.points = [];
    /** Whether a player has shown a run of this scene yet. */
    this.hadRun = false;
    /** @type {Set<Watcher>} */
    this.watchers = new Set();
  }

  /** @param {Watcher} watcher */
  watch(watcher) {
    for (const one of this.watchers) if (!one.root.isConnected) this.watchers.delete(one);
    this.watchers.add(watcher);
    return this;
  }

  /**
   * Chooses the default view again if most of these points are new, or if the scene's first run has failed.
   * A small edit therefore does not turn the picture. A camera that the user has moved stays where it is.
   * @param {number[][]} points
   * @param {number[]} low
   * @param {number[]} high
   * @param {number[][]} [misplaced] only from a player: the nodes of a run that has culprits, or else [].
   * Only a scene's first run counts.
   */
  suit(points, low, high, misplaced) {
    if (this.fromAbove) return;
    const [before, near] = [this.points, SAME_PLACE * (high[0] - low[0])];
    const weighed = (this.points = points.slice(0, MOST_COMPARED));
    const kept = weighed.filter((p) => before.some((q) => p.every((x, k) => Math.abs(x - q[k]) <= near)));
    const isNew = !before.length || 2 * kept.length < Math.min(weighed.length, before.length);
    const failsFirst = !this.hadRun && misplaced?.length;
    this.hadRun = Boolean(misplaced) || (this.hadRun && !isNew);
    if (!isNew && !failsFirst) return;
    const untouched = this.camera === this.home;
    this.home = firstView(points, low, high, misplaced);
    if (untouched) this.camera = this.home;
    if (untouched && !isNew) this.set(this.home);
  }

  /** @param {Camera} camera */
  set(camera) {
    this.camera = camera;
    for (const one of this.watchers) if (one.root.isConnected) one.looked();
  }

  /** @param {number} factor */
  zoom(factor) {
    const { camera } = this;
    const zoom = clamp(camera.zoom * factor, 0.1, 1000);
    this.set({ ...camera, zoom, pan: camera.pan.map((value) => (value * zoom) / camera.zoom) });
  }

  /**
   * Zooms on Ctrl and the wheel, and leaves the plain wheel to scroll the page.
   * @param {WheelEvent} event
   */
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoom(Math.exp(clamp(-event.deltaY / 200, -0.3, 0.3)));
  }

  /**
   * Returns the handler for a finger's swipe on the background. A vertical swipe is left to scroll the page.
   * A sideways swipe rotates a 3D scene, and pans a 2D scene that is zoomed in.
   * @param {{ width: number, height: number }} picture
   * @returns {(at: number[], offset: number[]) => void}
   */
  swipe(picture) {
    const drag = this.drag(picture, false);
    /** @type {boolean | undefined} */
    let sideways;
    return (at, [dx, dy]) => {
      sideways ??= Math.abs(dx) > Math.abs(dy);
      if (sideways && (this.dim === 3 || this.camera.zoom > 1)) drag(at, [dx, dy]);
    };
  }

  /**
   * Returns the handler for a drag of the background. It pans in 2D or if `panning`, and otherwise rotates the scene.
   * @param {{ width: number, height: number }} picture
   * @param {boolean} panning
   * @returns {(at: number[], offset: number[]) => void}
   */
  drag({ width, height }, panning) {
    const from = this.camera;
    return (_, [dx, dy]) =>
      this.set(
        panning || this.dim === 2
          ? { ...from, pan: [from.pan[0] + dx / width, from.pan[1] + dy / height] }
          : {
              ...from,
              yaw: from.yaw - dx / PIXELS_PER_RADIAN,
              pitch: clamp(from.pitch + dy / PIXELS_PER_RADIAN, 0, Math.PI / 2),
            },
      );
  }
}
