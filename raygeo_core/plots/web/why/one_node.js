// @ts-check
// The lesson's first step. The user drags an event around one node, and sees its cost under `ml` and under `ray`.

/** @import { WhyStep } from "./why.js" */
import { ALERT, INK, apart, path, polyline, segment, shifted } from "../render/svg.js";
import { DASHED, arc, between, eventMark, grip, nodeMark, note, rayMark } from "../kit/marks.js";
import { costBands, pairOfFigures, pixel, steer } from "./cost_map.js";
import { costOf } from "./rolling.js";
import { Section } from "./section.js";

const NODE = [4, 2.3];
/** The minimum ray length λ is 0 here, so the ray begins at its node. The lesson introduces λ in a later step. */
const RAYS = [{ at: NODE, toward: [1, 0], lam: 0 }];
/** @type {Record<string, number>} For each cost, the value at which its map has the strongest shading. */
const TOPS = { ml: 1, ray: 20 };

/** @type {(event: number[]) => { svg: string, words: string }} */
function angleOfMiss(event) {
  const [from, angle] = [pixel(NODE), Math.atan2(event[1] - NODE[1], event[0] - NODE[0])];
  const words = `${Math.round(Math.abs((angle * 180) / Math.PI))}°`;
  const [x, y] = arc(from, 72, 0, angle)[16];
  const svg =
    path(segment(from, pixel(event)), INK, 1.3, 0.8, "none", DASHED) +
    path(polyline(arc(from, 52, 0, angle)), ALERT, 3) +
    note([x, y + 5], words, { colour: ALERT, bold: true, size: 15 });
  return { svg, words };
}

/** @type {(event: number[]) => { svg: string, words: string }} */
function distanceOfMiss(event) {
  const nearest = [Math.max(event[0], NODE[0]), NODE[1]];
  const words = `${apart(event, nearest).toFixed(1)} m`;
  const [x, y] = between(pixel(nearest), pixel(event));
  const svg =
    path(segment(pixel(nearest), pixel(event)), ALERT, 3) +
    note([x + 8, y - 4], words, { colour: ALERT, bold: true, size: 15, anchor: "start" });
  return { svg, words };
}

/** @type {Record<string, (at: (x: number) => number[]) => string>} */
const SIDE_NOTES = {
  ml: (at) =>
    note([at(2)[0], 55], "The miss is 180°, even\n1 mm past the node.") +
    note([at(NODE[0])[0] + 8, 50], "← the cost jumps: a wall", { anchor: "start", bold: true }) +
    note([at(7)[0], 78], "On the ray, the miss is 0°."),
  ray: (at) => note([at(2.9)[0], 48], "a smooth slope, no wall", { bold: true }),
};

/** @type {WhyStep} */
export const ONE_NODE = {
  name: "One node",
  title: "Two ways to charge for a miss",
  text: `A microphone array, or <i>node</i>, hears a sound, or <i>event</i>, from some direction. So the event should
    lie on a <i>ray</i> from the node. To find where everything is, we guess, and then improve the guess. A
    <i>cost</i> says how badly a guess misses the ray. The classic method <code>ml</code> and the newer method
    <code>ray</code> differ only in their cost.
    <b>Drag the event, and take it through the node.</b>`,
  build(parent, { palette: [colour] }) {
    let event = [6.3, 3.9];
    const painters = pairOfFigures(parent).map(({ name, figure }) => {
      const cost = (/** @type {number[]} */ place) => costOf(name, RAYS, place);
      const [section, from] = [new Section(figure, TOPS[name]), pixel(NODE)];
      figure.ground.innerHTML = costBands(cost, TOPS[name]);
      steer(figure, () => event, { moved: draw });
      return () => {
        const miss = name === "ml" ? angleOfMiss(event) : distanceOfMiss(event);
        figure.marks.innerHTML =
          rayMark(from, [1, 0], colour) +
          note([440, from[1] + 17], "its ray", { colour, bold: true }) +
          miss.svg +
          nodeMark(from, colour) +
          note([from[0], from[1] + 24], "node n1", { colour, bold: true }) +
          eventMark(pixel(event), 6.5) +
          note(shifted(pixel(event), [0, -1], 13), "event", { bold: true }) +
          grip(pixel(event));
        section.draw(cost, NODE, event, colour, SIDE_NOTES[name]);
        figure.say(
          `The miss is ${miss.words}.`,
          name === "ml"
            ? "The same angle costs the same, however near the node the event is."
            : "The cost shrinks smoothly as the event nears the ray, from any side.",
        );
      };
    });
    /** @param {number[]} place */
    function draw(place) {
      event = place;
      for (const paint of painters) paint();
    }
    draw(event);
  },
};
