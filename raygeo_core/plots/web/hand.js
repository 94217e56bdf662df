// @ts-check
// Handles what differs between a mouse and a finger: the size of targets, the wording of hints, and scrolling.

/** A touch hits a point within this many pixels, which makes each target 44 pixels wide. */
export const FINGER_REACH = 22;

const coarse = globalThis.matchMedia?.("(pointer: coarse)");

/** Whether the device is worked mainly by touch. */
export const byTouch = () => Boolean(coarse?.matches);

/** The verb that a hint uses for a press. */
export const pressWord = () => (byTouch() ? "Tap" : "Click");

/**
 * The `kind`, `index` and `name` of the target under a pointer, or nothing if it is on empty floor.
 * A finger may cover several targets, and gets the nearest.
 * @param {PointerEvent} event
 * @param {SVGElement} svg
 * @returns {DOMStringMap}
 */
export function targetOf(event, svg) {
  if (event.pointerType !== "touch") return /** @type {SVGElement} */ (event.target).dataset;
  const { left, top } = svg.getBoundingClientRect();
  let [nearest, reach] = [{}, FINGER_REACH];
  for (const one of /** @type {NodeListOf<SVGCircleElement>} */ (svg.querySelectorAll(".target"))) {
    // A finger cannot hover, so it can take a node's turning ring only while that ring is shown.
    if (one.dataset.kind === "handle" && !one.nextElementSibling?.matches(".shown")) continue;
    const away = Math.hypot(left + one.cx.baseVal.value - event.clientX, top + one.cy.baseVal.value - event.clientY);
    if (away <= reach) [nearest, reach] = [one.dataset, away];
  }
  return nearest;
}

/**
 * Keeps the page from scrolling while a finger holds something in a drawing. Any other swipe scrolls the page.
 * CSS cannot say this, because browsers ignore `touch-action` on the elements inside an SVG.
 * @param {SVGElement} svg
 * @param {() => boolean} holds tells whether the finger is holding something
 */
export function keepStillWhile(svg, holds) {
  for (const type of ["touchstart", "touchmove"])
    svg.addEventListener(type, (event) => holds() && event.cancelable && event.preventDefault(), { passive: false });
}

/**
 * Reports the node or event that the mouse rests on, each time that it changes.
 * @param {SVGElement} svg
 * @param {(point: { kind: string, index: number } | null) => void} changed
 */
export function watchHover(svg, changed) {
  let last = "";
  const report = (/** @type {DOMStringMap} */ { kind, index }) => {
    const point = kind ? { kind: kind === "events" ? kind : "nodes", index: Number(index) } : null;
    const key = point ? `${point.kind} ${point.index}` : "";
    if (key !== last) changed(point);
    last = key;
  };
  svg.addEventListener("pointermove", (event) => report(event.buttons ? {} : targetOf(event, svg)));
  svg.addEventListener("pointerleave", () => report({}));
}
