// @ts-check
// Small dense linear algebra on flat, row-major arrays, and a few helpers for vectors and samples.

/** @typedef {Float64Array | number[]} Numbers */

const PIVOT_FLOOR = 1e-14; // a pivot under this share of its diagonal entry is round-off

/** @type {(count: number) => number[]} */
export const range = (count) => [...Array(count).keys()];

/** @type {(values: number[]) => number} */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @type {(values: number[]) => number} */
export const rms = (values) => Math.sqrt(sum(values.map((value) => value * value)) / values.length);

/** @type {(v: number[], times: number) => number[]} */
export const scaled = (v, times) => v.map((value) => value * times);

/** @type {(a: number[], b: number[]) => number} */
export const distance = (a, b) => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);

/** @type {(v: number[]) => number[]} */
export const unit = (v) => scaled(v, 1 / Math.sqrt(inner(v, v) + 1e-300));

/** @type {(q: number[]) => number[]} */
export const undone = (q) => [-q[0], -q[1], -q[2], q[3]];

/**
 * @param {Numbers} a
 * @param {Numbers} b
 */
export function inner(a, b) {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/**
 * The quaternion of a turn about a vector, by its length in radians.
 * @param {number[]} vector
 */
export function fromRotationVector(vector) {
  const angle = Math.sqrt(inner(vector, vector) + 1e-40);
  return [...scaled(vector, Math.sin(angle / 2) / angle), Math.cos(angle / 2)];
}

/**
 * A quantile of some values, interpolated as NumPy does it.
 * @param {Numbers} values
 * @param {number} share
 */
export function quantile(values, share = 0.5) {
  const sorted = new Float64Array(values).sort();
  const place = share * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

/**
 * Replaces the lower triangle of a positive semidefinite matrix A by L, with A = L·Lᵀ.
 * @param {Float64Array} matrix
 * @param {number} size
 * @param {number} first where the matrix begins in the array
 */
export function cholesky(matrix, size, first = 0) {
  for (let i = 0; i < size; i++) {
    const row = first + i * size;
    for (let j = 0; j <= i; j++) {
      const other = first + j * size;
      let rest = matrix[row + j];
      for (let k = 0; k < j; k++) rest -= matrix[row + k] * matrix[other + k];
      matrix[row + j] =
        j < i ? rest / matrix[other + j] : Math.sqrt(Math.max(rest, PIVOT_FLOOR * matrix[row + i], 1e-280));
    }
  }
}

/**
 * Solves L·x = values in place. `values` may hold several right-hand sides of length `size`, one after another.
 * @param {Float64Array} lower
 * @param {Float64Array} values
 */
export function forward(lower, values, size = values.length) {
  for (let first = 0; first < values.length; first += size) {
    for (let i = 0; i < size; i++) {
      const row = i * size;
      let rest = values[first + i];
      for (let k = 0; k < i; k++) rest -= lower[row + k] * values[first + k];
      values[first + i] = rest / lower[row + i];
    }
  }
}

/**
 * Solves Lᵀ·x = values in place.
 * @param {Float64Array} lower
 * @param {Float64Array} values
 * @param {number} first where L begins in its array
 */
export function backward(lower, values, first = 0) {
  const size = values.length;
  for (let i = size - 1; i >= 0; i--) {
    values[i] /= lower[first + i * size + i];
    for (let k = 0; k < i; k++) values[k] -= lower[first + i * size + k] * values[i];
  }
}

/**
 * An orthonormal basis of the vectors' span, by Gram–Schmidt. The inner product uses only the `counted` entries.
 * @param {number[][]} vectors
 * @param {number[]} [counted] 1 or 0 for each entry; all count if it is not given
 */
export function orthonormal(vectors, counted) {
  /** @type {(a: number[], b: number[]) => number} */
  const product = (a, b) => a.reduce((total, value, k) => total + value * b[k] * (counted?.[k] ?? 1), 0);
  /** @type {number[][]} */
  const basis = [];
  for (const vector of vectors) {
    let rest = vector;
    for (const one of basis) {
      const along = product(one, rest);
      rest = rest.map((value, k) => value - along * one[k]);
    }
    const size = product(rest, rest);
    if (size > 1e-16 * product(vector, vector)) basis.push(scaled(rest, 1 / Math.sqrt(size)));
  }
  return basis;
}

/**
 * The eigenvector of a symmetric matrix's largest eigenvalue, by Jacobi's rotations. The matrix is overwritten.
 * @param {number[][]} matrix
 */
export function topEigenvector(matrix) {
  const indices = range(matrix.length);
  const vectors = indices.map((i) => indices.map((j) => Number(i === j)));
  for (let sweep = 0; sweep < 8; sweep++) {
    for (const q of indices) {
      for (let p = 0; p < q; p++) {
        if (Math.abs(matrix[p][q]) < 1e-18) continue;
        const angle = Math.atan((2 * matrix[p][q]) / (matrix[p][p] - matrix[q][q])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (const row of matrix) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
        for (const rows of [matrix, vectors])
          for (const k of indices)
            [rows[p][k], rows[q][k]] = [c * rows[p][k] + s * rows[q][k], c * rows[q][k] - s * rows[p][k]];
      }
    }
  }
  return vectors[indices.reduce((best, k) => (matrix[k][k] > matrix[best][best] ? k : best))];
}
