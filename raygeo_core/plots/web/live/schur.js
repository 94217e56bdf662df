// @ts-check
// The normal equations with the events eliminated, as in solver/schur.py. With a for the nodes' parameters and
// b for the events' positions,
//
//   [A  Wᵀ] [a]   [g]      V = L·Lᵀ, one small block an event      (A − CᵀC)·a = g − Cᵀc
//   [W  V ] [b] = [h]      C = L⁻¹·W,  c = L⁻¹·h                    Lᵀ·b = c − C·a
//
// A node's parameters are minus its displacement, which acts as an event's displacement does, and a small turn.

/** @import { Pose } from "./types.js" */
/** @import { Cost } from "./costs.js" */
/** @import { Problem } from "./problem.js" */
import { turn } from "../algebra.js";
import { backward, cholesky, forward } from "./matrices.js";

const TIE_STIFFNESS = 1e7; // times the largest curvature

/** Each pair's weighted residuals, as rows of the derivatives by v, those by the node's turn, and the value. */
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
    const turnsBack = Number(!cost.scalar); // a vector residual is taken in the world, and does not turn with v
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
    /** L of each event. */
    this.factors = new Float64Array(events * dim * dim);
    /** The rows of C, each followed by its entry of c. */
    this.coupling = new Float64Array(events * dim * (this.size + 1));
    /** The curvature against turning a node, which is the natural size of the cost. */
    this.stiffness = 0;
  }

  /**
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
      this.eliminate(j);
    }
  }

  /**
   * Sums the rows into A, g, V, W and h.
   * @param {Rows} rows
   */
  gather({ values, count, roots }) {
    const { matrix, gradient, factors, coupling, size } = this;
    const { nodes, events, dim, params } = this.problem;
    for (const part of [matrix, gradient, factors, coupling]) part.fill(0);
    for (let i = 0, pair = 0; i < nodes; i++) {
      const first = i * params;
      for (let j = 0; j < events; j++, pair++) {
        for (let k = 0; k < count && roots[pair]; k++) {
          const at = (pair * count + k) * (params + 1);
          for (let p = 0; p < params; p++) {
            const own = values[at + p];
            const row = (first + p) * size + first;
            for (let q = 0; q <= p; q++) matrix[row + q] += own * values[at + q];
            gradient[first + p] += own * values[at + params];
            if (p >= dim) continue;
            const across = (j * dim + p) * (size + 1);
            for (let q = 0; q <= p; q++) factors[(j * dim + p) * dim + q] += own * values[at + q];
            for (let q = 0; q < params; q++) coupling[across + first + q] += own * values[at + q];
            coupling[across + size] += own * values[at + params];
          }
        }
      }
    }
  }

  /**
   * Turns one event's rows of W and h into C and c, and takes their products from A and g.
   * @param {number} event
   */
  eliminate(event) {
    const { matrix, gradient, factors, coupling, size } = this;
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
    // The rows are taken together, since this loop is most of the solver's time. In 2D the third counts for 0.
    const [y, z] = [x + width, x + (dim - 1) * width];
    for (let a = 0; a < size; a++) {
      const row = a * size;
      const cx = coupling[x + a];
      const cy = coupling[y + a];
      const cz = (dim - 2) * coupling[z + a];
      for (let b = 0; b <= a; b++)
        matrix[row + b] -= cx * coupling[x + b] + cy * coupling[y + b] + cz * coupling[z + b];
      gradient[a] -= cx * coupling[x + size] + cy * coupling[y + size] + cz * coupling[z + size];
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
   * Makes steps along these unit vectors so dear that none is taken.
   * @param {number[][]} motions
   */
  tie(motions) {
    let largest = 0;
    for (let a = 0; a < this.size; a++) largest = Math.max(largest, this.matrix[a * this.size + a]);
    for (const motion of motions) this.stiffen(motion, TIE_STIFFNESS * largest);
  }

  /** Minus the step: a, and b event by event. The matrix and the gradient are used up. */
  descent() {
    const { matrix, gradient, factors, coupling, size } = this;
    const { dim, events } = this.problem;
    cholesky(matrix, size);
    forward(matrix, gradient);
    backward(matrix, gradient);
    const moves = [];
    for (let j = 0; j < events; j++) {
      const move = [];
      for (let d = 0; d < dim; d++) {
        const row = (j * dim + d) * (size + 1);
        let rest = coupling[row + size];
        for (let a = 0; a < size; a++) rest -= coupling[row + a] * gradient[a];
        move.push(rest);
      }
      backward(factors, move, j * dim * dim);
      moves.push(move);
    }
    return { nodes: gradient, events: moves };
  }
}
