// @ts-check
// One DoA, drawn both in the room and in the node's own frame.

/** @import { Figure } from "../figures.js" */
import { INK, disc, path, polyline, shifted } from "../../../../../raygeo_core/plots/web/render/svg.js";
import { DEGREE, arc, arrow, eventMark, nodeMark, note } from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const [NODE, DIAL] = [
  [135, 215],
  [496, 180],
];

/** @type {(from: number[], angle: number, length: number) => number[]} */
const toward = (from, angle, length) => shifted(from, [Math.cos(angle), -Math.sin(angle)], length);

/** @type {(at: number[], heading: number, colour: string) => string} A node's own axes. */
const ownAxes = (at, heading, colour) =>
  ["front", "left"]
    .map((name, k) => {
      const angle = heading + 90 * DEGREE * k;
      const [x, y] = toward(at, angle, 92);
      return arrow(at, toward(at, angle, 72), colour, 2) + note([x, y + 4], name, { colour });
    })
    .join("");

/** @type {Figure} */
export function doa([yaw], { scene: { layout }, symbols, style }) {
  const [[x0, y0], [x1, y1]] = [layout.nodes[0].position, layout.events[0].position];
  const [bearing, heading] = [Math.atan2(y1 - y0, x1 - x0), yaw * DEGREE];
  const azimuth = Math.atan2(Math.sin(bearing - heading), Math.cos(bearing - heading));
  const [event, degrees] = [toward(NODE, bearing, 205), `${Math.round(azimuth / DEGREE)}°`.replace("-", "−")];
  /** @type {(at: number[], front: number, length: number) => string} */
  const measured = (at, front, length) =>
    path(polyline(arc(at, 44, front, front + azimuth)), INK, 1.5) +
    note(shifted(toward(at, front + azimuth / 2, 62), [0, 1], 5), degrees, { bold: true }) +
    symbols.mark("d", toward(at, front + azimuth + 0.2, length), (colour) =>
      arrow(at, toward(at, front + azimuth, length), colour, 3.2),
    );
  const left =
    path(polyline([NODE, toward(NODE, bearing, 300)]), style.palette[0], 2) +
    note(toward(NODE, bearing - 0.13, 258), "the ray", { colour: style.palette[0], bold: true }) +
    symbols.mark("B", toward(NODE, heading - 0.3, 60), (colour) => ownAxes(NODE, heading, colour)) +
    measured(NODE, heading, 120) +
    symbols.mark("n", toward(NODE, bearing + Math.PI, 24), (colour) => nodeMark(NODE, colour)) +
    symbols.mark("s", shifted(event, [-1, -0.6], 18), () => eventMark(event, 6.5)) +
    note(shifted(event, [1, 1.2], 13), "event", { anchor: "start" });
  const right =
    path(disc(DIAL, 72), INK, 1, 0.2) +
    ownAxes(DIAL, 0, symbols.colours.B) +
    measured(DIAL, 0, 72) +
    nodeMark(DIAL, style.palette[0]) +
    note([DIAL[0], 300], "No place, no heading\nand no distance");
  const svg = panel("In the room", 0, 372, left) + panel("All that the node knows", 372, WIDTH, right);
  const facing = `${yaw}°`.replace("-", "−");
  return {
    svg,
    caption: `The node faces ${facing} and measures an azimuth of ${degrees}. An event anywhere on the ray would give the same DoA.`,
  };
}
