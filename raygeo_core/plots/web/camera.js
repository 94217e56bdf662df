// An orthographic camera, so that axis scales are equal. 2D is the view from straight above.

import { add, cross, dot, mix } from "./algebra.js";

export const PLAN = { yaw: 0, pitch: Math.PI / 2, zoom: 1, pan: [0, 0] };
export const ELEVATION = { ...PLAN, pitch: 0 };
export const OBLIQUE = { ...PLAN, yaw: -0.42, pitch: 0.5 };

function cameraAxes({ yaw, pitch }) {
  const [c, s] = [Math.cos(yaw), Math.sin(yaw)];
  return [
    [c, s, 0],
    [-s * Math.sin(pitch), c * Math.sin(pitch), Math.cos(pitch)],
  ];
}

// The scale suits the `home` camera, so that the picture does not breathe as it is turned.
export function projection(camera, home, low, high, width, height, margin) {
  const centre = mix(low, high, 0.5);
  const [across, tall] = cameraAxes(home).map((axis) => dot(axis.map(Math.abs), add(high, low, -1)));
  const fit = Math.min((width - 2 * margin) / across, (height - 2 * margin) / tall);
  const scale = camera.zoom * Math.max(fit, 1e-12);
  const [right, up] = cameraAxes(camera);
  const [x0, y0] = [width * (0.5 + camera.pan[0]), height * (0.5 + camera.pan[1])];
  const [r0, u0] = [dot(right, centre), dot(up, centre)];
  return {
    width,
    height,
    low,
    high,
    scale,
    toward: cross(right, up),
    direction: (v) => [dot(right, v), -dot(up, v)],
    point: (p) => [x0 + scale * (dot(right, p) - r0), y0 - scale * (dot(up, p) - u0)],
    world: (x, y) => add(add(centre, right, (x - x0) / scale), up, (y0 - y) / scale),
  };
}
