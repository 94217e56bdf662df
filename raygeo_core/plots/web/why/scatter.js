// @ts-check
// Why ray is less accurate: it trusts a far node as much as a near one.

/** @import { WhyStep } from "./why.js" */
import { lengthText } from "../units.js";
import { range, rms } from "../live/matrices.js";
import { Random } from "../live/random.js";
import { INK, apart, path, polyline, shifted, xy } from "../render/svg.js";
import { DEGREE, arc, arrow, eventMark, grip, nodeMark, note } from "../kit/marks.js";
import { SCALE, pairOfFigures, pixel, steer } from "./cost_map.js";
import { roll } from "./rolling.js";

const NODES = [
  [6.1, 3.5],
  [7.7, 3.3],
  [0.6, 4.2],
  [1.2, 0.6],
];
const NOISE = 3 * DEGREE;
const DRAWS = 150;
/** The event keeps this many metres from every node. */
const CLEARANCE = 0.4;
/** Two RMS errors count as alike if their ratio is under this, since `DRAWS` samples cannot tell them apart. */
const ALIKE = 1.1;

/** @type {(from: number[], to: number[]) => number} */
const bearing = (from, to) => Math.atan2(to[1] - from[1], to[0] - from[0]);

/**
 * Where a cost puts the event for each draw of the noise.
 * @type {(name: string, event: number[], draws: number[][]) => number[][]}
 */
const estimates = (name, event, draws) =>
  draws.map((errors) => {
    const angles = NODES.map((at, i) => bearing(at, event) + errors[i]);
    const rays = NODES.map((at, i) => ({ at, toward: [Math.cos(angles[i]), Math.sin(angles[i])] }));
    const way = roll(name, rays, event);
    return way[way.length - 1].event;
  });

/**
 * A sentence that compares the RMS errors of `ml` and `ray` at the event's position.
 * @type {(ml: number, ray: number) => string}
 */
function comparison(ml, ray) {
  if (ray > ALIKE * ml) return `That is ${(ray / ml).toFixed(1)} times as far as under ml. Wide fans count as much as narrow ones.`;
  if (ml > ALIKE * ray) return "Here ray is the better, which is rare. The narrow fans run side by side, so they do not fix the event.";
  return "That is about as under ml. Here no two narrow fans cross, so ml has little to gain.";
}

/** @type {WhyStep} */
export const SCATTER = {
  name: "Price 2: accuracy",
  title: "The second price: in most places ray is less accurate",
  text: `Each node’s direction is uncertain by a few degrees, which the fans show. A fan is narrow near its node and wide
    far away, so near nodes know best where the event is. <code>ml</code> charges by angle, and so heeds the near nodes
    most. <code>ray</code> charges by the metre, so a far node’s large miss drags the answer about.
    <b>Drag the event.</b>`,
  build(parent, { palette }) {
    const random = new Random([0]);
    const draws = range(DRAWS).map(() => NODES.map(() => NOISE * random.normal()));
    const maps = pairOfFigures(parent, false);
    let event = [7, 2.4];
    /** @param {number[]} place */
    const draw = (place) => {
      if (NODES.some((at) => apart(at, place) < CLEARANCE)) return;
      event = place;
      const fans = NODES.map((node, i) => {
        const [at, angle, reach] = [pixel(node), bearing(node, event), SCALE * (apart(node, event) + 1.1)];
        return (
          path(
            `${polyline([at, ...arc(at, reach, angle - NOISE, angle + NOISE)])}z`,
            "none",
            0,
            0.27,
            palette[i],
          ) +
          nodeMark(at, palette[i]) +
          note(shifted(at, [0, -1], 13), `n${i + 1}`, { colour: palette[i], bold: true })
        );
      });
      const clouds = maps.map(({ name }) => estimates(name, event, draws));
      const errors = clouds.map((found) => rms(found.map((p) => apart(p, event))));
      for (const [k, { name, figure }] of maps.entries()) {
        const [found, error] = [clouds[k], errors[k]];
        figure.marks.innerHTML =
          fans.join("") +
          path(found.map((p) => `M${xy(pixel(p))}h0`).join(""), INK, 3, 0.7) +
          eventMark(pixel(event), 4.5) +
          arrow(shifted(pixel(event), [0, 1], 62), shifted(pixel(event), [0, 1], 8), INK, 1.2) +
          note(shifted(pixel(event), [0, 1], 76), "the true event", { bold: true }) +
          note([492, 266], `Dots: where ${name} puts the event, in ${DRAWS} draws of the noise`, {
            anchor: "end",
          }) +
          grip(pixel(event));
        figure.svg.dataset.error = String(error);
        figure.say(
          `The event is typically ${lengthText(error)} off.`,
          name === "ml" ? "The narrowest fans decide." : comparison(errors[0], error),
        );
      }
    };
    for (const { figure } of maps) steer(figure, () => event, { moved: draw });
    draw(event);
  },
};
