// Vectors are [x, y, z] and quaternions [x, y, z, w]. NaN marks what is not known.

export const add = (a, b, times = 1) => [a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const known = (a) => Number.isFinite(a[0]);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const mix = (a, b, t) => (known(a) ? a.map((value, k) => value + t * (b[k] - value)) : t < 1 ? a : b);

export function turn(q, v) {
  const across = cross(q, v);
  return add(add(v, across, 2 * q[3]), cross(q, across), 2);
}

export function compose(p, q) {
  return [...add(add(cross(p, q), q, p[3]), p, q[3]), p[3] * q[3] - dot(p, q)];
}

export function mixTurns(p, q, t) {
  const between = mix(p, dot(p, q) + p[3] * q[3] < 0 ? q.map((value) => -value) : q, t);
  const size = Math.hypot(...between);
  return between.map((value) => value / size);
}

// Local-to-world, Rz(yaw)·Ry(pitch)·Rx(roll), from degrees.
export function fromAngles([yaw, pitch = 0, roll = 0]) {
  const about = (axis, degrees) => {
    const q = [0, 0, 0, Math.cos((degrees * Math.PI) / 360)];
    q[axis] = Math.sin((degrees * Math.PI) / 360);
    return q;
  };
  return compose(about(2, yaw), compose(about(1, pitch), about(0, roll)));
}

// What was computed in the browser is not packed, and passes through.
export function unpack(text, Numbers = Float32Array) {
  if (typeof text !== "string") return text ?? null;
  return new Numbers(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

export function rows(values, width, count = values.length / width, first = 0) {
  return Array.from({ length: count }, (_, k) => [
    ...values.subarray(first + k * width, first + (k + 1) * width),
  ]);
}

export function unpackPoses(text, data) {
  if (typeof text !== "string") return text;
  const [origin, values] = [unpack(text.slice(0, 32), Float64Array), unpack(text.slice(32))];
  const [n, s] = [data.nodeNames.length, data.eventNames.length];
  const size = 7 * n + 3 * s;
  return Array.from({ length: values.length / size }, (_, k) => ({
    nodes: rows(values, 3, n, k * size).map((p) => add(p, origin)),
    turns: rows(values, 4, n, k * size + 3 * n),
    events: rows(values, 3, s, k * size + 7 * n).map((p) => add(p, origin)),
  }));
}
