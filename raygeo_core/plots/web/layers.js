// @ts-check
// A drawing in two layers: images, and over them a picture that is replaced in every frame.
// Only the elements that differ from the frame before are touched, since styling
// and laying out new ones would take most of a frame's time.

import { NEXT_LAYER } from "./render/svg.js";

/**
 * @typedef {object} Underlay
 * @property {string} href
 * @property {number[][]} corners top left, top right and bottom left
 * @property {number} opacity
 * @property {boolean} plan whether it is a floor plan, whose colours the dark theme inverts
 */

const SVG = "http://www.w3.org/2000/svg";
const ELEMENT_START = /(?=<(?!\/|title))/;

/** @type {WeakMap<Element, string[]>} */
const shown = new WeakMap();

/**
 * @param {SVGElement} svg
 * @param {{ point: (p: number[]) => number[] }} view
 * @param {Underlay[] | undefined} images
 * @param {string} picture SVG text
 */
export function paint(svg, view, images = [], picture) {
  while (svg.children.length < 2) svg.append(document.createElementNS(SVG, "g"));
  const [under, over] = svg.children;
  const before = shown.get(under) ?? [];
  if (before.length !== images.length || images.some(({ href }, k) => href !== before[k])) {
    const sources = images.map(({ href }) => href);
    shown.set(under, sources);
    under.replaceChildren(...sources.map(unitImage));
  }
  images.forEach(({ corners, opacity, plan }, k) => {
    const [[x, y], right, down] = corners.map(view.point);
    const matrix = [right[0] - x, right[1] - y, down[0] - x, down[1] - y, x, y];
    under.children[k].setAttribute("transform", `matrix(${matrix.join(" ")})`);
    under.children[k].setAttribute("opacity", String(opacity));
    under.children[k].setAttribute(
      "style",
      plan && isDark(svg) ? "filter: invert(1) hue-rotate(180deg)" : "",
    );
  });
  const layers = picture.split(NEXT_LAYER);
  while (over.children.length < layers.length) over.append(document.createElementNS(SVG, "g"));
  [...over.children].forEach((group, k) => patch(group, layers[k] ?? ""));
}

/** @type {WeakMap<Element, { markup: string, parts: string[] }>} */
const written = new WeakMap();

/**
 * Updates a group's children to match `markup`, which is a list of SVG elements with no nested groups.
 * @param {Element} group
 * @param {string} markup
 */
function patch(group, markup) {
  const last = written.get(group);
  if (markup === last?.markup) return;
  const [before, parts] = [last?.parts ?? [], markup ? markup.split(ELEMENT_START) : []];
  const elements = [...group.children];
  written.set(group, { markup, parts });
  parts.slice(0, before.length).forEach((part, k) => {
    if (part !== before[k] && !changeValues(elements[k], before[k], part)) elements[k].outerHTML = part;
  });
  for (const spare of elements.slice(parts.length)) spare.remove();
  if (parts.length > before.length)
    group.insertAdjacentHTML("beforeend", parts.slice(before.length).join(""));
}

/**
 * Tries to update an element by changing only its attribute values. Returns false if more than those differ.
 * Splitting the markup at quotation marks is safe, because they are escaped in users' text.
 * @param {Element} element
 * @param {string} from its markup now
 * @param {string} to
 */
function changeValues(element, from, to) {
  const [old, pieces] = [from.split('"'), to.split('"')];
  const isPlainValue = (/** @type {number} */ k) => k % 2 === 1 && !pieces[k].includes("&");
  if (old.length !== pieces.length || pieces.some((piece, k) => piece !== old[k] && !isPlainValue(k)))
    return false;
  pieces.forEach((piece, k) => {
    if (piece !== old[k])
      element.setAttribute(pieces[k - 1].slice(pieces[k - 1].lastIndexOf(" ") + 1, -1), piece);
  });
  return true;
}

/** @param {Element} element */
const isDark = (element) => Number(getComputedStyle(element).color.match(/\d+/)?.[0]) > 128;

/** @param {string} href */
function unitImage(href) {
  const image = document.createElementNS(SVG, "image");
  const attributes = { href, width: "1", height: "1", preserveAspectRatio: "none", "pointer-events": "none" };
  for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, value);
  return image;
}
