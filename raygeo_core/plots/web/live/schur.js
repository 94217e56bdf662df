// @ts-check
// The normal equations with the events eliminated, as in solver/schur.py. With a for the nodes' parameters and
// b for the events' positions,
//
//   [A  Wᵀ] [a]   [g]      V = L·Lᵀ, one small block an event      (A − CᵀC)·a = g − Cᵀc
//   [W  V ] [b] = [h]      C = L⁻¹·W,  c = L⁻¹·h                    Lᵀ·b = c − C·a
//
// A node's parameters are its negated displacement, so that its Jacobian equals the event's, and a small rotation.

/** @import { Pose } from "./types.js" */
/** @import { Cost } from "./costs.js" */
/** @import { Problem } from "./problem.js" */
import { turn } from "../algebra.js";
import { backward, cholesky, forward } from "./matrices.js";

const PASS = 6; // this many rows of C are eliminated together
const TIE_STIFFNESS = 1e7; // the weight of the penalty in `tie`, relative to the matrix's largest diagonal entry

/**
 * The weighted Jacobian and residuals. Each row holds one residual component's derivatives with respect to v = event −
 * node, then those with respect to the node's rotation, and last the residual itself.
 */
export class Rows {
  /**
   * @param {Problem} problem
   * @param {Cost} cost
   */
  constructor(problem, cost, weights = problem.weights) {
    this.problem = problem;
    this.cost = cost;
    this.roots = weights.map(Math.sqrt);
    this.count = cost.scalar ? 1 : problem.dim;
    this.values = new Float64Array(weights.length * this.count * (problem.params + 1));
  }

  /**
   * Fills the rows, and returns the cost.
   * @param {Pose} pose
   */
  linearise({ nodes, turns, events }, doa = this.problem.doa) {
    const { problem, cost, roots, count, values } = this;
    const { dim, params, lam } = problem;
    const [v, u, residual, slope] = [3, 3, 3, 9].map((size) => new Float64Array(size));
    // A vector residual is in the world's frame and rotates with its node.
    // That rotation changes no cost, so it is subtracted from the derivative.
    const turnsBack = Number(!cost.scalar);
    let total = 0;
    for (let i = 0, pair = 0; i < nodes.length; i++) {
      const [x, y, z] = [turn(turns[i], [1, 0, 0]), turn(turns[i], [0, 1, 0]), turn(turns[i], [0, 0, 1])];
      for (let j = 0; j < events.length; j++, pair++) {
        const root = roots[pair];
        if (!root) continue;
        for (let d = 0; d < 3; d++) {
          v[d] = events[j][d] - nodes[i][d];
          u[d] = x[d] * doa[3 * pair] + y[d] * doa[3 * pair + 1] + z[d] * doa[3 * pair + 2];
        }
        cost.residual(v, u, lam, residual, slope);
        for (let k = 0; k < count; k++) {
          let at = (pair * count + k) * (params + 1);
          for (let d = 0; d < dim; d++) values[at++] = root * slope[3 * k + d];
          for (let axis = dim === 2 ? 2 : 0; axis < 3; axis++) {
            const next = (axis + 1) % 3;
            const last = (axis + 2) % 3;
            const swept = k === last ? residual[next] : k === next ? -residual[last] : 0;
            values[at++] =
              root * (slope[3 * k + last] * v[next] - slope[3 * k + next] * v[last] - turnsBack * swept);
          }
          values[at] = root * residual[k];
          total += values[at] ** 2;
        }
      }
    }
    return total;
  }
}

export class Reduced {
  /** @param {Problem} problem */
  constructor(problem) {
    const { nodes, events, dim, params } = problem;
    this.problem = problem;
    this.size = nodes * params;
    /** A − CᵀC, node by node. Only its lower triangle is kept. */
    this.matrix = new Float64Array(this.size ** 2);
    this.gradient = new Float64Array(this.size);
    /** The Cholesky factor L of each event's block. */
    this.factors = new Float64Array(events * dim * dim);
    /** The rows of C, each followed by its entry of c. Rows of zeros pad their number to a multiple of `PASS`. */
    this.coupling = new Float64Array(Math.ceil((events * dim) / PASS) * PASS * (this.size + 1));
    /** The cost's curvature with respect to rotation, summed over the nodes. The solver judges costs relative to it. */
    this.stiffness = 0;
  }

  /**
   * Builds the damped normal equations from the rows.
   * @param {Rows} rows
   * @param {number} damping relative to the mean curvature of positions and of turns, so it has no unit
   */
  build(rows, damping) {
    const { matrix, size, factors } = this;
    const { nodes, events, dim, params } = this.problem;
    this.gather(rows);
    const totals = [1e-250, 1e-250];
    const kind = (/** @type {number} */ index) => Number(index % params >= dim);
    for (let a = 0; a < size; a++) totals[kind(a)] += matrix[a * size + a] / (kind(a) ? params - dim : dim);
    for (let a = 0; a < size; a++) matrix[a * size + a] += (totals[kind(a)] * damping) / nodes;
    this.stiffness = totals[1];
    for (let j = 0; j < events; j++) {
      for (let d = 0; d < dim; d++) factors[(j * dim + d) * dim + d] += (totals[0] * damping) / events;
      cholesky(factors, dim, j * dim * dim);
      this.whiten(j);
    }
    this.eliminate();
  }

  /**
   * Sums the rows into A, g, V, W and h.
   * @param {Rows} rows
   */
  gather({ values, count, roots }) {
    const { matrix, gradient, factors, coupling, size } = this;
    const { nodes, events, dim, params } = this.problem;
    for (const part of [matrix, gradient, factors, coupling]) part.fill(0);
    const [second, third] = [Number(count > 1), Number(count > 2)];
    for (let i = 0, pair = 0; i < nodes; i++) {
      const first = i * params;
      for (let j = 0; j < events; j++, pair++) {
        if (!roots[pair]) continue;
        // A pair has up to three rows. A row that it lacks counts as 0.
        const x = pair * count * (params + 1);
        const y = x + second * (params + 1);
        const z = y + third * (params + 1);
        for (let p = 0; p < params; p++) {
          const px = values[x + p];
          const py = second * values[y + p];
          const pz = third * values[z + p];
          const slope = px * values[x + params] + py * values[y + params] + pz * values[z + params];
          gradient[first + p] += slope;
          if (p < dim) coupling[(j * dim + p) * (size + 1) + size] += slope;
          for (let q = 0; q <= p; q++) {
            const product = px * values[x + q] + py * values[y + q] + pz * values[z + q];
            matrix[(first + p) * size + first + q] += product;
            if (q < dim) coupling[(j * dim + q) * (size + 1) + first + p] = product;
            if (p >= dim) continue;
            coupling[(j * dim + p) * (size + 1) + first + q] = product;
            factors[(j * dim + p) * dim + q] += product;
          }
        }
      }
    }
  }

  /**
   * Turns one event's rows of W and h into C and c.
   * @param {number} event
   */
  whiten(event) {
    const { factors, coupling, size } = this;
    const { dim } = this.problem;
    const width = size + 1;
    const x = event * dim * width;
    for (let d = 0; d < dim; d++) {
      const [row, factor] = [x + d * width, (event * dim + d) * dim];
      for (let a = 0; a < width; a++) {
        let rest = coupling[row + a];
        for (let e = 0; e < d; e++) rest -= factors[factor + e] * coupling[x + e * width + a];
        coupling[row + a] = rest / factors[factor + d];
      }
    }
  }

  /** Subtracts CᵀC from A and Cᵀc from g. This is most of the solver's time, so six rows of C go in one pass. */
  eliminate() {
    const { matrix, gradient, coupling, size } = this;
    const width = size + 1;
    for (let first = 0; first < coupling.length; first += PASS * width) {
      const [p, q, r, s, t, u] = [0, 1, 2, 3, 4, 5].map((row) => first + row * width);
      for (let a = 0; a < size; a++) {
        const cp = coupling[p + a];
        const cq = coupling[q + a];
        const cr = coupling[r + a];
        const cs = coupling[s + a];
        const ct = coupling[t + a];
        const cu = coupling[u + a];
        for (let k = 0; k <= a + 1; k++) {
          const b = k > a ? size : k;
          const product =
            cp * coupling[p + b] +
            cq * coupling[q + b] +
            cr * coupling[r + b] +
            (cs * coupling[s + b] + ct * coupling[t + b] + cu * coupling[u + b]);
          if (k > a) gradient[a] -= product;
          else matrix[a * size + b] -= product;
        }
      }
    }
  }

  /**
   * Adds strength · motion·motionᵀ to the matrix.
   * @param {number[]} motion of the nodes' parameters
   * @param {number} strength
   */
  stiffen(motion, strength) {
    const { matrix, size } = this;
    for (let a = 0; a < size; a++)
      for (let b = 0; b <= a && motion[a]; b++) matrix[a * size + b] += strength * motion[a] * motion[b];
  }

  /**
   * Adds a large penalty on steps along these unit vectors, so that the solver does not move along them.
   * @param {number[][]} motions
   */
  tie(motions) {
    let largest = 0;
    for (let a = 0; a < this.size; a++) largest = Math.max(largest, this.matrix[a * this.size + a]);
    for (const motion of motions) this.stiffen(motion, TIE_STIFFNESS * largest);
  }

  /** The negative of the step: first a, and then b event by event. The matrix and the gradient are overwritten. */
  descent() {
    const { matrix, gradient, factors, coupling, size } = this;
    const { dim, events } = this.problem;
    cholesky(matrix, size);
    forward(matrix, gradient);
    backward(matrix, gradient);
    const moves = [];
    const move = new Float64Array(dim);
    for (let j = 0; j < events; j++) {
      for (let d = 0; d < dim; d++) {
        const row = (j * dim + d) * (size + 1);
        let rest = coupling[row + size];
        for (let a = 0; a < size; a++) rest -= coupling[row + a] * gradient[a];
        move[d] = rest;
      }
      backward(factors, move, j * dim * dim);
      moves.push([move[0], move[1], dim === 3 ? move[2] : 0]);
    }
    return { nodes: gradient, events: moves };
  }
}
