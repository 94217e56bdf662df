// @ts-check
// The camera that all pictures use. Looking along an axis it is orthographic, so that lengths can be read off.
// From any other direction it has two-point perspective: near things are larger, and vertical lines stay vertical.
// 2D is the view from straight above.

import { add, clamp, cross, dot, mix } from "../algebra.js";

/**
 * @typedef {object} Camera
 * @property {number} yaw radians about the vertical
 * @property {number} pitch radians above the floor
 * @property {number} zoom
 * @property {number[]} pan as shares of the picture's width and height
 * @property {boolean} [flat] turns perspective off, since an image under the scene cannot be drawn with it
 */

/** @type {Camera} */
export const PLAN = { yaw: 0, pitch: Math.PI / 2, zoom: 1, pan: [0, 0] };
/** @type {Camera} */
export const ELEVATION = { ...PLAN, pitch: 0 };
/** @type {Camera} */
export const SIDE = { ...ELEVATION, yaw: Math.PI / 2 };
/** @type {Camera} */
export const OBLIQUE = { ...PLAN, yaw: -0.42, pitch: 0.55 };

/** The distance from the eye to the middle of the scene's box, as a multiple of the box's diagonal. */
const EYE_DISTANCE = 1.9;
/** Perspective fades in over this many radians as the camera turns away from an axis. */
const FADE = 0.25;
/** The limit on magnification by perspective. It keeps a point at or behind the eye at a finite place on the screen. */
const MOST_MAGNIFIED = 5;

/**
 * The camera's three axes: to the right, up, and toward the eye.
 * @param {{ yaw: number, pitch: number }} camera
 */
export function cameraAxes({ yaw, pitch }) {
  const [c, s] = [Math.cos(yaw), Math.sin(yaw)];
  const right = [c, s, 0];
  const up = [-s * Math.sin(pitch), c * Math.sin(pitch), Math.cos(pitch)];
  return [right, up, cross(right, up)];
}

/**
 * How a camera sees a box, at one pixel to the unit of length and with the box's middle at the origin.
 * @param {Camera} camera
 * @param {number[]} low
 * @param {number[]} high
 */
function lensOn(camera, low, high) {
  const [right, up, toward] = cameraAxes(camera);
  const [centre, sides] = [mix(low, high, 0.5), add(high, low, -1)];
  const slant = clamp(Math.acos(Math.min(Math.max(...toward.map(Math.abs)), 1)) / FADE - 1e-6, 0, 1);
  const strength = camera.flat ? 0 : slant / (EYE_DISTANCE * Math.hypot(...sides) || 1);
  // Only distance along the floor counts as depth. That keeps upright lines upright.
  const nearing = [strength * toward[0], strength * toward[1], 0];
  const [r0, u0, n0] = [right, up, nearing].map((axis) => dot(axis, centre));
  const magnified = (/** @type {number[]} */ p) =>
    1 / Math.max(1 - dot(nearing, p) + n0, 1 / MOST_MAGNIFIED);
  const corners = Array.from({ length: 8 }, (_, k) => [0, 1, 2].map((axis) => ((k >> axis) & 1 ? high : low)[axis]));
  const across = corners.map((p) => magnified(p) * (dot(right, p) - r0));
  const tall = corners.map((p) => magnified(p) * (dot(up, p) - u0));
  const [extent, middle] = [
    [across, tall].map((values) => Math.max(...values) - Math.min(...values)),
    [across, tall].map((values) => (Math.max(...values) + Math.min(...values)) / 2),
  ];
  return { right, up, toward, centre, slant, nearing, magnified, r0, u0, extent, middle };
}

/**
 * The projection of the box from `low` to `high` into a picture.
 * An oblique camera never draws the box larger than the `home` camera does, so that it does not swell as it is turned.
 * @param {Camera} camera
 * @param {Camera} home
 * @param {number[]} low
 * @param {number[]} high
 * @param {number} width
 * @param {number} height
 * @param {number | number[]} margin in pixels: one for all, or those at the top, the sides and the bottom
 */
export function projection(camera, home, low, high, width, height, margin) {
  const [top, side, bottom] = typeof margin === "number" ? [margin, margin, margin] : margin;
  const lens = lensOn(camera, low, high);
  const { right, up, toward, centre, nearing, magnified, r0, u0 } = lens;
  const fits = [lens, lensOn(home, low, high)].map(({ extent }) =>
    Math.min((width - 2 * side) / extent[0], (height - top - bottom) / extent[1]),
  );
  const fit = fits[0] - lens.slant * Math.max(fits[0] - fits[1], 0);
  const scale = camera.zoom * Math.max(fit, 1e-12);
  const x0 = width * (0.5 + camera.pan[0]) - scale * lens.middle[0];
  const y0 = height * (0.5 + camera.pan[1]) + (top - bottom) / 2 + scale * lens.middle[1];

  /** @type {(p: number[]) => number[]} */
  const point = (p) => {
    const factor = scale * magnified(p);
    return [x0 + factor * (dot(right, p) - r0), y0 - factor * (dot(up, p) - u0)];
  };
  /**
   * Where the line of sight through a pixel meets a plane.
   * The pixel's column and row each define a plane too, so three planes are intersected.
   * @param {number} x
   * @param {number} y
   * @param {number[]} normal
   * @param {number[]} through a point of the plane
   */
  const onPlane = (x, y, normal, through) => {
    const [a, b, c] = [(x - x0) / scale, (y0 - y) / scale, dot(normal, add(through, centre, -1))];
    const [column, row] = [add(right, nearing, a), add(up, nearing, b)];
    const sight = cross(column, row);
    const sum = add(add(add([0, 0, 0], cross(row, normal), a), cross(normal, column), b), sight, c);
    return dot(sight, normal) > 1e-3 ? add(centre, sum, 1 / dot(sight, normal)) : null;
  };
  return {
    width,
    height,
    low,
    high,
    /** The pixels in one unit of length, at the middle of the box. */
    scale,
    toward,
    /** Whether the camera looks along none of the axes. */
    oblique: lens.slant > 0,
    /** How much larger a thing is drawn at this point than at the middle of the box. */
    magnified,
    point,
    /**
     * The point under a pixel that is as far from the eye as `beside`.
     * @type {(x: number, y: number, beside?: number[]) => number[]}
     */
    world: (x, y, beside = centre) => onPlane(x, y, toward, beside) ?? beside,
    /** @type {(v: number[], from?: number[]) => number[]} The direction on the screen of a short step along `v`. */
    direction(v, from = centre) {
      const spreading = magnified(from) * dot(nearing, v);
      return [
        dot(right, v) + spreading * (dot(right, from) - r0),
        -dot(up, v) - spreading * (dot(up, from) - u0),
      ];
    },
    /** @type {(x: number, y: number, z: number) => number[] | null} The point under a pixel at height `z`, if any. */
    atHeight: (x, y, z) => onPlane(x, y, [0, 0, 1], [0, 0, z]),
  };
}

/** @typedef {ReturnType<typeof projection>} View */
