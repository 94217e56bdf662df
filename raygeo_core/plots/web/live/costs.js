// @ts-check
// The paper's five costs, as in terms/costs.py. Each cost is the sum over all DoAs of a squared residual.

/**
 * Takes v = event − node and the measured direction u, both in the world's frame.
 * Fills `residual`, and fills `slope` with the residual's Jacobian with respect to v, row by row.
 * @callback Residual
 * @param {Float64Array} v
 * @param {Float64Array} u
 * @param {number} lam
 * @param {Float64Array} residual 3 numbers, or 1 for a scalar cost
 * @param {Float64Array} slope 3 × 3
 * @returns {void}
 */

/**
 * @typedef {object} Cost
 * @property {Residual} residual
 * @property {number} degree the cost grows with this power of the scene's size
 * @property {boolean} [scalar]
 * @property {boolean} [bounded] whether the cost keeps each ray's length at λ or more
 */

/** @type {(a: Float64Array, b: Float64Array) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(v: Float64Array) => number} */
const length = (v) => Math.sqrt(dot(v, v) + 1e-200);

/** @type {Record<string, Cost>} */
export const COSTS = {
  // Eq. 8: the offset of the event from the whole line through the node.
  schmalenstroeer2011: {
    degree: 2,
    residual(v, u, _lam, residual, slope) {
      const along = dot(u, v);
      for (let k = 0; k < 3; k++) {
        residual[k] = v[k] - along * u[k];
        for (let d = 0; d < 3; d++) slope[3 * k + d] = Number(k === d) - u[k] * u[d];
      }
    },
  },
  // Eq. 9: ψ(1 − J), where ψ is the distance and J the cosine. It uses the chord, to stay precise at small angles.
  jacob2012: {
    degree: 2,
    scalar: true,
    residual(v, u, _lam, residual, slope) {
      const psi = length(v);
      for (let d = 0; d < 3; d++) slope[d] = v[d] / psi - u[d];
      residual[0] = 0.5 * psi * dot(slope, slope);
    },
  },
  // Eq. 10: the difference between the two unit directions, times √(ψ/2), where ψ is the distance.
  jacob2013: {
    degree: 1,
    residual(v, u, _lam, residual, slope) {
      const psi = length(v);
      const root = Math.sqrt(psi / 2);
      for (let k = 0; k < 3; k++) {
        residual[k] = root * (v[k] / psi - u[k]);
        const middle = (v[k] / psi + u[k]) / 2;
        for (let d = 0; d < 3; d++)
          slope[3 * k + d] = (root / psi) * (Number(k === d) - (middle * v[d]) / psi);
      }
    },
  },
  // Eq. 11: half the difference between the two unit directions.
  ml: {
    degree: 0,
    residual(v, u, _lam, residual, slope) {
      const inverse = 1 / length(v);
      for (let k = 0; k < 3; k++) {
        const own = v[k] * inverse;
        residual[k] = 0.5 * (own - u[k]);
        for (let d = 0; d < 3; d++)
          slope[3 * k + d] = 0.5 * inverse * (Number(k === d) - own * v[d] * inverse);
      }
    },
  },
  // Eq. 16 with the optimal ray length ψ ≥ λ: the offset of the event from the ray that begins at a distance λ.
  ray: {
    degree: 2,
    bounded: true,
    residual(v, u, lam, residual, slope) {
      const along = dot(u, v);
      for (let k = 0; k < 3; k++) {
        residual[k] = v[k] - Math.max(along, lam) * u[k];
        for (let d = 0; d < 3; d++) slope[3 * k + d] = Number(k === d) - (along > lam ? u[k] * u[d] : 0);
      }
    },
  },
};

/**
 * The names of the costs that a method minimises in turn.
 * @param {string} method
 */
export const chainOf = (method) => method.split("+");

/**
 * Whether a cost can be driven to zero by shrinking the scene to a point.
 * @param {Cost} cost
 */
export const canCollapse = (cost) => cost.degree > 0 && !cost.bounded;

/**
 * The term that one DoA adds to the cost of this name.
 * @param {string} name
 * @param {number[]} v event − node
 * @param {number[]} u the measured direction in the world
 */
export function pairCost(name, v, u, lam = 0.1) {
  const residual = new Float64Array(3);
  const [offset, direction] = [v, u].map(([x, y, z = 0]) => Float64Array.of(x, y, z));
  COSTS[name].residual(offset, direction, lam, residual, new Float64Array(9));
  return dot(residual, residual);
}
