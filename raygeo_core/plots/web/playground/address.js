// @ts-check
// The playground's state in the address, after the #. The scene is packed as in the app's links.

/** @import { Layout, Scene } from "../live/types.js" */

/**
 * @typedef {object} State
 * @property {Scene} scene
 * @property {string} beside the method of the second panel, or ""
 * @property {number} start which of the gallery's starts is played, or −1 for the scene's own
 */

/** @typedef {{ methods: Record<string, string>, most: { nodes: number, events: number, side: number } }} Limits */

export const STARTS = 200;
const MAX_SEED = 2 ** 32 - 1;
const RANGES = {
  measuring: {
    doa_noise_deg: [0, 30],
    outliers_percent: [0, 50],
    missing_percent: [0, 80],
    tdoa_noise_ms: [0, 5],
    clock_offsets_ms: [0, 100],
  },
  estimating: { perturbation: [0, 2], lam: [0.001, 10] },
};

/** @type {(value: unknown, low: number, high: number) => boolean} */
const within = (value, low, high) => typeof value === "number" && value >= low && value <= high;

/** @type {(value: unknown) => boolean} */
const isSeed = (value) => Number.isInteger(value) && within(value, 0, MAX_SEED);

/**
 * @param {Layout} layout
 * @param {Limits["most"]} most
 */
function isLayout({ room, nodes, events }, most) {
  /** @type {(values: number[], count: number) => boolean} */
  const numbers = (values, count) =>
    values.length === count && values.every((value) => within(value, -1e6, 1e6));
  /** @type {(items: Layout["events"], limit: number) => boolean} */
  const places = (items, limit) =>
    items.length <= limit &&
    new Set(items.map((one) => one.name)).size === items.length &&
    items.every(({ name, position }) => typeof name === "string" && name && numbers(position, room.length));
  return (
    [2, 3].includes(room.length) &&
    room.every((side) => within(side, Number.MIN_VALUE, most.side)) &&
    places(nodes, most.nodes) &&
    places(events, most.events) &&
    nodes.every((one) => numbers(one.angles_deg, 2 * room.length - 3) && !one.surveyed)
  );
}

/**
 * Whether this is a scene that the playground could have written. May throw if it is no scene at all.
 * @param {any} scene
 * @param {Limits} limits
 */
function isPlayable(scene, { methods, most }) {
  const { layout, measuring, estimating } = scene;
  return (
    scene.format_version === 1 &&
    isLayout(layout, most) &&
    (!estimating.given || isLayout(estimating.given, most)) &&
    [scene.layout_seed, measuring.seed, estimating.seed].every(isSeed) &&
    ["ideal", "noise"].includes(measuring.source) &&
    Object.hasOwn(methods, estimating.method) &&
    estimating.solver === "lm" &&
    Object.entries(RANGES).every(([part, fields]) =>
      Object.entries(fields).every(([field, [low, high]]) => within(scene[part][field], low, high)),
    )
  );
}

/** @type {(data: BlobPart, stream: CompressionStream | DecompressionStream) => Response} */
const piped = (data, stream) => new Response(new Blob([data]).stream().pipeThrough(stream));

/** @param {State} state */
export async function fragmentOf({ scene, beside, start }) {
  const bytes = new Uint8Array(
    await piped(JSON.stringify(scene), new CompressionStream("deflate")).arrayBuffer(),
  );
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const fields = new URLSearchParams({
    scene: base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""),
  });
  if (beside) fields.set("beside", beside);
  if (start >= 0) fields.set("start", String(start));
  return `#${fields}`;
}

/**
 * The state in an address's fragment; null if it has none, and a sentence if it cannot be used.
 * @param {string} fragment
 * @param {Limits} limits
 * @returns {Promise<State | string | null>}
 */
export async function stateIn(fragment, limits) {
  const fields = new URLSearchParams(fragment.slice(1));
  const [token, beside, start] = [
    fields.get("scene"),
    fields.get("beside") ?? "",
    Number(fields.get("start") ?? -1),
  ];
  if (token === null) return null;
  try {
    const bytes = Uint8Array.from(atob(token.replaceAll("-", "+").replaceAll("_", "/")), (one) =>
      one.charCodeAt(0),
    );
    const scene = await piped(bytes, new DecompressionStream("deflate")).json();
    const rest =
      (!beside || Object.hasOwn(limits.methods, beside)) &&
      Number.isInteger(start) &&
      within(start, -1, STARTS - 1);
    if (rest && isPlayable(scene, limits)) return { scene, beside, start };
    return "The link asks for something that the playground cannot do. Open it in the RayGeo app instead.";
  } catch {
    return "The link is damaged or was cut short. Copy the whole link again.";
  }
}
