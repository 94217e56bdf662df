// @ts-check
// Keeps the playground's state in the URL's fragment.
// The parameters are those of the app's links, which raygeo_core/io/links.py describes.

/** @import { Layout, Scene } from "../live/types.js" */

/**
 * @typedef {object} State
 * @property {Scene} scene
 * @property {string} beside the method of the second panel, or ""
 * @property {number} start the index of the random start that was picked in the gallery, or −1 for the scene's own
 * @property {{ heights?: Layout }} [aside] hidden state, such as the 3D layout of a scene that is now 2D
 * @property {Record<string, string>} [appView] the parameters that only the app acts on, to be handed back to it
 */

/** @typedef {{ methods: Record<string, string>, most: { nodes: number, events: number, side: number } }} Limits */

export const STARTS = 200;
const NEWEST_FORMAT = 4;
const OWN_PARAMETERS = ["scene", "beside", "start", "aside"];
/** The URL parameters that only the app can show, each with a phrase that tells the user what it holds. */
const NOT_SHOWN = { twin: "a twin", challenge: "a challenge's checklist", lecture: "a lecture" };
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
 * Whether the playground can compute this scene, by the rule of `beyond_browser` in plots/live.py.
 * It may throw if the value is not a scene.
 * @param {any} scene
 * @param {Limits} limits
 */
function isPlayable(scene, { methods, most }) {
  const { layout, measuring, estimating } = scene;
  const [noisy, flat] = [measuring.source === "noise", layout.room.length === 2];
  const onlyInApp = [
    Object.values(scene.known ?? {}).some((part) => Array.isArray(part) && part.length),
    measuring.fault,
    noisy && measuring.clock_drift_ppm,
    flat ? (noisy && measuring.event_height_m) || estimating.event_height_m : estimating.level,
  ];
  return (
    within(scene.format_version, 1, NEWEST_FORMAT) &&
    !onlyInApp.some(Boolean) &&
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

/**
 * Deletes the settings that only the app supports from a playable scene.
 * They have no effect now, but could have one after the user changes the dimension or the noise.
 * @param {any} scene
 * @returns {Scene}
 */
function withoutIdleSettings(scene) {
  for (const name of ["clock_drift_ppm", "event_height_m"]) delete scene.measuring[name];
  for (const name of ["level", "event_height_m"]) delete scene.estimating[name];
  return scene;
}

/** @type {(data: BlobPart, stream: CompressionStream | DecompressionStream) => Response} */
const piped = (data, stream) => new Response(new Blob([data]).stream().pipeThrough(stream));

/** @param {unknown} value */
async function packed(value) {
  const bytes = new Uint8Array(await piped(JSON.stringify(value), new CompressionStream("deflate")).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} token */
function unpacked(token) {
  const bytes = Uint8Array.from(atob(token.replaceAll("-", "+").replaceAll("_", "/")), (one) => one.charCodeAt(0));
  return piped(bytes, new DecompressionStream("deflate")).json();
}

/** @param {State} state */
export async function fragmentOf({ scene, beside, start, aside = {}, appView = {} }) {
  const fields = new URLSearchParams({ scene: await packed(scene), ...appView });
  if (Object.values(aside).some(Boolean)) fields.set("aside", await packed(aside));
  if (beside) fields.set("beside", beside);
  if (start >= 0) fields.set("start", String(start));
  return `#${fields}`;
}

/**
 * Reads the state from a link of the playground or of the app.
 * Returns null if the link holds no scene, and an error message if it cannot be used.
 * @param {string} link
 * @param {Limits} limits
 * @returns {Promise<State | string | null>}
 */
export async function stateIn(link, limits) {
  const query = link.split(/[?#]/).findLast((part) => /(^|&)scene=/.test(part));
  if (!query) return null;
  const fields = new URLSearchParams(query);
  const [beside, start, kept] = [fields.get("beside") ?? "", Number(fields.get("start") ?? -1), fields.get("aside")];
  const appView = Object.fromEntries([...fields].filter(([name]) => ![...OWN_PARAMETERS, "key"].includes(name)));
  try {
    const scene = await unpacked(fields.get("scene") ?? "");
    const { heights } = kept ? await unpacked(kept) : { heights: undefined };
    const aside = heights?.room.length === 3 && isLayout(heights, limits.most) ? { heights } : {};
    const rest =
      (!beside || Object.hasOwn(limits.methods, beside)) &&
      Number.isInteger(start) &&
      within(start, -1, STARTS - 1);
    if (rest && isPlayable(scene, limits)) return { scene: withoutIdleSettings(scene), beside, start, aside, appView };
    return "The link asks for something that the playground cannot do. Open it in the RayGeo app instead.";
  } catch {
    return "The link is damaged or was cut short. Copy the whole link again.";
  }
}

/**
 * A sentence that names the parts of the link that only the app can show, or "" if there are none.
 * @param {State} state
 */
export function notShown({ appView = {} }) {
  const parts = Object.entries(NOT_SHOWN).flatMap(([name, words]) => (name in appView ? [words] : []));
  return parts.length ? `This link also holds ${parts.join(" and ")}, which only the RayGeo app shows.` : "";
}
