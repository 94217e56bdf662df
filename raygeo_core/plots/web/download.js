// Saves drawings as they stand on the screen, as one SVG or PNG file.

import { legendSvg } from "./render/legend.js";
import { PAPER } from "./render/svg.js";

// Other programs know no color-mix, so each mixed colour is written out as the browser shows it.
function plainColour(colour) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.fillStyle = colour;
  pen.fillRect(0, 0, 1, 1);
  return `rgb(${pen.getImageData(0, 0, 1, 1).data.slice(0, 3).join(",")})`;
}

export function figureSvg(root, drawings, keys = []) {
  const boxes = drawings.map((svg) => svg.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])));
  const width = Math.ceil(Math.max(...boxes.map((box) => box.right)) - left);
  const height = Math.ceil(Math.max(...boxes.map((box) => box.bottom)) - top);
  const parts = drawings.map((svg, k) => {
    const copy = svg.cloneNode(true);
    copy.querySelectorAll(".target, .ring").forEach((one) => one.remove());
    const box = boxes[k];
    for (const [name, value] of Object.entries({
      x: box.left - left,
      y: box.top - top,
      width: box.width,
      height: box.height,
    })) {
      copy.setAttribute(name, value);
    }
    return new XMLSerializer().serializeToString(copy);
  });
  const legend = legendSvg([...new Map(keys.map((key) => [key.text, key])).values()], width);
  parts.push(`<g class="legend" transform="translate(0 ${height})">${legend.svg}</g>`);
  const style = getComputedStyle(root);
  const body = `<rect width="100%" height="100%" fill="${PAPER}"/>${parts.join("")}`
    .replace(/="var\((--\w+)\)"/g, (_, name) => `="${style.getPropertyValue(name).trim()}"`)
    .replaceAll('="currentColor"', `="${style.color}"`)
    .replace(/="(color-mix\([^"]*)"/g, (_, mixed) => `="${plainColour(mixed.replace("currentColor", style.color))}"`);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height + legend.height}" font-family="sans-serif">${body}</svg>`;
}

export async function rasterised(svg, scale) {
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  await image.decode();
  const canvas = new OffscreenCanvas(Math.round(scale * image.width), Math.round(scale * image.height));
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return canvas;
}

export async function saveFigure(root, drawings, format, keys) {
  const svg = figureSvg(root, drawings, keys);
  const file =
    format === "png" ? await (await rasterised(svg, 3)).convertToBlob() : new Blob([svg], { type: "image/svg+xml" });
  saveFile(file, `raygeo.${format}`);
}

export function saveFile(file, name) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(file),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}
