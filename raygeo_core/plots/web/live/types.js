// @ts-check
// The types that the browser's solver passes around. 2D is 3D in the plane z = 0, and NaN marks what is unknown.

/**
 * @typedef {object} Pose
 * @property {number[][]} nodes
 * @property {number[][]} turns local-to-world quaternions [x, y, z, w]
 * @property {number[][]} events
 */

/**
 * Arrays with an entry for each node–event pair are flat: index = node × (number of events) + event.
 * @typedef {object} Measurements
 * @property {number} dim
 * @property {number} nodes
 * @property {number[][]} doa unit vectors in each node's own frame
 * @property {ArrayLike<number> | null} [weights]
 * @property {number[] | null} [paths] arrival times × the speed of sound, with an arbitrary offset for each event
 */

/** @typedef {{ scale: number, turn: number[], shift: number[] }} Similarity x ↦ scale · turn(x) + shift */

/**
 * @typedef {{ name: string, position: number[] }} Place
 * @typedef {Place & { angles_deg: number[], surveyed?: boolean }} Node
 * @typedef {{ room: number[], nodes: Node[], events: Place[] }} Layout
 */

/**
 * The fields of a scene file that the browser acts on.
 * @typedef {object} Measuring
 * @property {string} source
 * @property {number} seed
 * @property {boolean} tdoa
 * @property {number} doa_noise_deg
 * @property {number} outliers_percent
 * @property {number} missing_percent
 * @property {number} tdoa_noise_ms
 * @property {number} clock_offsets_ms
 */

/**
 * @typedef {object} Estimating
 * @property {string} method
 * @property {string} start
 * @property {number} seed
 * @property {number} perturbation
 * @property {Layout | null} given
 * @property {number} lam
 * @property {boolean} shared_clocks
 */

/** @typedef {{ layout: Layout, layout_seed: number, measuring: Measuring, estimating: Estimating }} Scene */

/**
 * Work that can be paused wherever it yields.
 * @template Result
 * @typedef {Generator<unknown, Result, void>} Work
 */

export {};
