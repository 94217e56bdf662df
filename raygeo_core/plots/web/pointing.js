// @ts-check
// From the pointer to the scene: where an editor puts a point that is added or dragged, and how it turns a node.

/** @import { View } from "./render/camera.js" */

/** A camera counts as looking from above if the sine of its pitch is over this. Otherwise it looks from the side. */
const FROM_ABOVE = 0.15;

/**
 * Where a point at `from` goes when the pointer takes it to a pixel. Seen from above it keeps its height, and seen
 * from the side it keeps its distance from the eye. When `lifting`, only its height changes.
 * @param {View} view
 * @param {number[]} from
 * @param {number[]} pixel
 * @param {boolean} lifting
 */
export function draggedTo(view, from, [x, y], lifting) {
  const rise = -view.direction([0, 0, 1], from)[1] * view.scale * view.magnified(from);
  if (lifting) return from.with(2, from[2] + (view.point(from)[1] - y) / Math.max(rise, 0.5 * view.scale));
  if (view.toward[2] > FROM_ABOVE) return view.atHeight(x, y, from[2])?.with(2, from[2]) ?? from;
  return view.world(x, y, from).map((value, axis) => (Math.abs(view.toward[axis]) > 1 - 1e-9 ? from[axis] : value));
}

/** @type {(view: View, pixel: number[], middle: number[]) => number[]} Where a click adds a point. */
export const placedAt = (view, pixel, middle) => draggedTo(view, middle, pixel, false);

/**
 * A node's yaw in whole degrees, after the pointer has gone round it from one pixel to another.
 * @param {View} view
 * @param {number[]} place the node's position
 * @param {number} yaw before the drag
 * @param {number[]} first
 * @param {number[]} last
 */
export function turnedBy(view, place, yaw, first, last) {
  const [from, to] = [first, last].map((pixel) => {
    const under = draggedTo(view, place, pixel, false);
    return Math.atan2(under[1] - place[1], under[0] - place[0]);
  });
  const angle = (yaw * Math.PI) / 180 + to - from;
  return Math.round((Math.atan2(Math.sin(angle), Math.cos(angle)) * 180) / Math.PI) + 0;
}
