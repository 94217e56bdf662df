// @ts-check
// A drawing in two layers: images that stay in the document, under a picture that is replaced at every frame.

/**
 * @typedef {object} Underlay
 * @property {string} href
 * @property {number[][]} corners top left, top right and bottom left
 * @property {number} opacity
 * @property {boolean} plan whether it is dark ink on white, which a dark theme inverts
 */

const SVG = "http://www.w3.org/2000/svg";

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
  over.innerHTML = picture;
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
