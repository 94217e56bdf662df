// Vectors are [x, y, z] and quaternions [x, y, z, w]. NaN marks what is not known.

const add = (a, b, times = 1) => [a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const known = (a) => Number.isFinite(a[0]);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const mix = (a, b, t) => (known(a) ? a.map((value, k) => value + t * (b[k] - value)) : t < 1 ? a : b);

function turn(q, v) {
  const across = cross(q, v);
  return add(add(v, across, 2 * q[3]), cross(q, across), 2);
}

function compose(p, q) {
  return [...add(add(cross(p, q), q, p[3]), p, q[3]), p[3] * q[3] - dot(p, q)];
}

function mixTurns(p, q, t) {
  const between = mix(p, dot(p, q) + p[3] * q[3] < 0 ? q.map((value) => -value) : q, t);
  const size = Math.hypot(...between);
  return between.map((value) => value / size);
}

// Local-to-world, Rz(yaw)·Ry(pitch)·Rx(roll), from degrees.
function fromAngles([yaw, pitch = 0, roll = 0]) {
  const about = (axis, degrees) => {
    const q = [0, 0, 0, Math.cos((degrees * Math.PI) / 360)];
    q[axis] = Math.sin((degrees * Math.PI) / 360);
    return q;
  };
  return compose(about(2, yaw), compose(about(1, pitch), about(0, roll)));
}

function unpack(text) {
  return text ? new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer) : null;
}

function rows(values, width, count = values.length / width, first = 0) {
  return Array.from({ length: count }, (_, k) => [
    ...values.subarray(first + k * width, first + (k + 1) * width),
  ]);
}

function unpackPoses(text, data) {
  const values = unpack(text);
  const [n, s] = [data.nodeNames.length, data.eventNames.length];
  const size = 7 * n + 3 * s;
  return Array.from({ length: values.length / size }, (_, k) => ({
    nodes: rows(values, 3, n, k * size),
    turns: rows(values, 4, n, k * size + 3 * n),
    events: rows(values, 3, s, k * size + 7 * n),
  }));
}
