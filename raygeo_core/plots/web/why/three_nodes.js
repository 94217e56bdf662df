// @ts-check
// Two steps of the lesson. In each, an event descends its cost among three nodes, of which the first is out of place.
//
// A "pit" is a local minimum of `ml` with the event on a node.
// Rays that meet have none, since every angular error falls on the straight way to their crossing.
// So a pit needs a node that stands on the wrong side of the event, as some node does in nearly every random start.

/** @import { Style } from "../kit/marks.js" */
/** @import { Figure } from "../kit/figure.js" */
/** @import { Places, Ray } from "./rolling.js" */
/** @import { WhyStep } from "./why.js" */
import { Problem } from "../live/problem.js";
import { ENDINGS, GRADES, RULES } from "../live/rules.js";
import { inSpace } from "../live/simulate.js";
import { misses, onNodes } from "../live/symptoms.js";
import { ALERT, INK, PAPER, apart, disc, path, polyline, segment, shifted, toward } from "../render/svg.js";
import { GOOD, arrow, between, eventMark, grip, nodeMark, note, rayMark, ring } from "../kit/marks.js";
import { Jobs } from "../kit/motion.js";
import { costBands, failingStarts, flipped, pairOfFigures, pixel, steer } from "./cost_map.js";
import { costOf, roll, withFirstAt } from "./rolling.js";
import { Section } from "./section.js";

const CROSSING = [2.4, 2.35];
/** The minimum ray length λ in these figures, in metres. It is exaggerated so that n1 ends visibly behind the event. */
const LONG_LAMBDA = 0.7;
/** @type {Ray[]} The three rays. n2 and n3 are placed so that the pit at n1 costs more than the rays' crossing does. */
const RAYS = [
  { at: [6.2, 2.55], toward: [1, 0], lam: LONG_LAMBDA },
  ...[
    [3.9, 3.7],
    [3.8, 1.2],
  ].map((at) => ({ at, toward: toward(at, CROSSING), lam: LONG_LAMBDA })),
];
/** The same rays as a `Problem`, so that the usual tests can judge how a run ends. */
const PROBLEM = new Problem({ dim: 2, nodes: RAYS.length, doa: RAYS.map((ray) => inSpace(ray.toward)) }, LONG_LAMBDA);
const FIRST_DROP = [8.4, 3.2];
/** @type {Record<string, [number, number]>} For each cost, the arguments `top` and `power` of `costBands`. */
const BANDS = { ml: [1.4, 1], ray: [70, 0.5] };
/** @type {Record<string, [number, number]>} For each cost, the top and bottom of its cross-section's axis. */
const SIDES = { ml: [2.3, 0.8], ray: [70, 0] };
/** The pull on n1 is the cost's finite difference over a step of this many metres to the left. */
const NUDGE = 0.05;
const PIXELS_A_PULL = 16;
const MILLISECONDS_A_METRE = 330;

/**
 * The way downhill. The event rolls first, and if n1 is `free`, the two then roll on together.
 * @type {(name: string, start: number[], free: boolean) => Places[]}
 */
function descent(name, start, free) {
  const way = roll(name, RAYS, start);
  return free ? [...way, ...roll(name, RAYS, way[way.length - 1].event, true)] : way;
}

/** @type {(name: string, way: Places[]) => "pit" | "met" | "apart"} */
function ending(name, way) {
  const { event, node } = way[way.length - 1];
  const nodes = withFirstAt(RAYS, node).map(({ at }) => inSpace(at));
  const pose = { nodes, turns: nodes.map(() => [0, 0, 0, 1]), events: [inSpace(event)] };
  if (onNodes(PROBLEM, name, pose).length) return "pit";
  return Math.max(...misses(PROBLEM, pose)) <= RULES.EXACT_MISS ? "met" : "apart";
}

/** @type {(name: string, end: string, free: boolean) => Parameters<Figure["say"]>} */
function verdict(name, end, free) {
  if (end === "pit" && free)
    return [
      `${ENDINGS["event-on-node"].headline}.`,
      "n2 and n3 pull it to the left, but leaving the pit would raise n1’s miss from 0° to 180°.",
      ENDINGS["event-on-node"].tone,
    ];
  if (end === "pit")
    return [
      "No pull.",
      "Moving n1 alone gains nothing, and moving the event alone hits the wall. So the solver stops.",
    ];
  if (name === "ml")
    return [
      "Lucky.",
      "This start misses the pit, so the event reaches the crossing.",
      end === "met" ? "good" : "plain",
    ];
  if (free)
    return [
      `${GRADES.exact.headline}.`,
      "The event rolled past n1 and pulled it along. Now all three rays meet at the event.",
      "good",
    ];
  return [
    "A strong pull.",
    "The miss is stretched like a spring. As soon as n1 may move, it follows the event to the crossing.",
  ];
}

/** One cost's map, with the event's way downhill over it. */
class Slope {
  /**
   * @param {{ name: string, figure: Figure }} map
   * @param {Style} style
   * @param {boolean} free
   */
  constructor({ name, figure }, { palette }, free) {
    this.name = name;
    this.figure = figure;
    this.palette = palette;
    this.free = free;
    this.section = new Section(figure, ...SIDES[name]);
    this.rolling = new Jobs(figure.caption);
    /** Where n1 was when the map was last drawn. */
    this.mapped = [NaN, NaN];
    if (free) this.shade();
  }

  /** Hatches the starts that end in a pit. */
  shade() {
    const { name, figure } = this;
    const fails = (/** @type {number[]} */ start) => ending(name, descent(name, start, true)) === "pit";
    new Jobs(figure.svg).compute(failingStarts(fails), ({ svg, share }) => {
      const words = share ? `Hatched starts get stuck (${Math.round(100 * share)} %)` : "No start gets stuck";
      figure.svg.dataset.failing = String(share);
      figure.shade.innerHTML =
        svg + note([492, 266], words, { anchor: "end", bold: true, colour: share ? ALERT : GOOD });
    });
  }

  /** @param {number[]} event */
  hold(event) {
    this.rolling.stop();
    this.draw([{ event, node: RAYS[0].at }]);
    this.figure.say("Let go,", "and the event rolls downhill.");
  }

  /** @param {number[]} start */
  drop(start) {
    const way = descent(this.name, start, this.free);
    const end = ending(this.name, way);
    let total = 0;
    const travelled = way.map(({ event, node }, k) => {
      const before = way[Math.max(k - 1, 0)];
      return (total += Math.max(apart(event, before.event), apart(node, before.node)));
    });
    this.figure.say("Rolling downhill…", "");
    this.rolling.animate(MILLISECONDS_A_METRE * total + 1, (share) => {
      if (share === 1) {
        this.draw(way, end);
        return this.figure.say(...verdict(this.name, end, this.free));
      }
      const k = Math.max(
        travelled.findLastIndex((own) => own < share * total),
        0,
      );
      const [from, to = from] = way.slice(k);
      const part = (share * total - travelled[k]) / (travelled[k + 1] - travelled[k]) || 0;
      const now = { event: between(from.event, to.event, part), node: between(from.node, to.node, part) };
      this.draw([...way.slice(0, k + 1), now]);
    });
  }

  /**
   * Draws the event's way over the map.
   * @param {Places[]} way the places that it has passed so far
   * @param {string} [end]
   */
  draw(way, end = "") {
    const { name, figure, palette } = this;
    const now = way[way.length - 1];
    const rays = withFirstAt(RAYS, now.node);
    const cost = (/** @type {number[]} */ place) => costOf(name, rays, place);
    if (!(apart(now.node, this.mapped) < 1e-4)) figure.ground.innerHTML = costBands(cost, ...BANDS[name]);
    this.mapped = now.node;
    const [event, start, node] = [now.event, way[0].event, now.node].map(pixel);
    let svg = rays.map((ray, i) => rayMark(pixel(ray.at), flipped(ray.toward), palette[i])).join("");
    if (way.length > 1) {
      svg += path(
        polyline(way.map((one) => pixel(one.event))),
        INK,
        2.6,
        1,
        "none",
        'stroke-dasharray="0.1 6"',
      );
      svg += path(disc(start, 4), INK, 1.5, 1, PAPER) + note(shifted(start, [0, -1], 10), "start");
    }
    if (name === "ray" && event[0] < node[0]) svg += path(segment(event, node), ALERT, 3);
    svg += this.free ? this.outcomeNotes(now, end) : this.pullNotes(now, end);
    rays.forEach(({ at }, i) => {
      svg += nodeMark(pixel(at), palette[i]);
      svg += note(shifted(pixel(at), i === 2 ? [1, 0.5] : [0, -1], 21), `n${i + 1}`, {
        colour: palette[i],
        bold: true,
      });
    });
    // An event that sits on n1 is drawn just beside it, so that both can be seen.
    figure.marks.innerHTML = svg + eventMark(apart(event, node) < 6 ? [node[0] + 6, node[1]] : event) + grip(event);
    figure.svg.dataset.end = end;
    this.section.draw(cost, now.node, now.event, palette[0], (at) => this.sideNotes(at, now));
  }

  /**
   * @param {Places} now
   * @param {string} end
   */
  outcomeNotes(now, end) {
    const [event, node, home, crossing] = [now.event, now.node, RAYS[0].at, CROSSING].map(pixel);
    const colour = this.palette[0];
    const goal = end === "met" ? "✓ all three rays meet" : "the true event";
    let svg = path(disc(crossing, 9), INK, 1.3, 0.8, "none", 'stroke-dasharray="2 3"');
    svg += arrow(
      shifted(crossing, [0, 1], 72),
      shifted(crossing, [0, 1], 13),
      end === "met" ? GOOD : INK,
      1.2,
    );
    svg += note(shifted(crossing, [0, 1], 87), goal, { bold: true, colour: end === "met" ? GOOD : INK });
    if (apart(node, home) > 45)
      svg +=
        path(disc(home, 7.5), colour, 1.6) +
        note(shifted(home, [0, 1], 25), "n1 began here", { colour, bold: true });
    if (end === "pit")
      svg += ring(event, ALERT) + note(shifted(event, [0.7, 1], 35), "stuck on the node", { bold: true });
    return svg;
  }

  /**
   * The notes that show how hard the cost pulls n1 to the left.
   * @param {Places} now
   * @param {string} end
   */
  pullNotes({ event, node }, end) {
    const nudged = withFirstAt(RAYS, [node[0] - NUDGE, node[1]]);
    const pull = (costOf(this.name, RAYS, event) - costOf(this.name, nudged, event)) / NUDGE;
    const [from, length] = [shifted(pixel(node), [0, 1], 24), PIXELS_A_PULL * pull];
    const words = { colour: this.palette[0], bold: true };
    this.figure.svg.dataset.pull = String(pull);
    if (end === "pit") return note(shifted(from, [0, 1], 6), "The angle is 0°, so no pull on n1", words);
    if (length < 8) return "";
    return (
      arrow(from, shifted(from, [-1, 0], length), words.colour, 4) +
      note(shifted(from, [1, 0.5], 9), "the pull on n1", { ...words, anchor: "start" })
    );
  }

  /**
   * @param {(x: number) => number[]} at
   * @param {Places} now
   */
  sideNotes(at, { node: [x] }) {
    if (this.name === "ray") return note([at(Math.min(x, 4.3))[0], 48], "one bowl, no pit", { bold: true });
    if (x < RAYS[0].at[0] - 0.3) return "";
    const [left, bottom] = at(x + 1e-6);
    return (
      note([left - 7, bottom - 4], "wall →", { anchor: "end", bold: true }) +
      note([left + 6, bottom + 18], "↖ pit", { anchor: "start", bold: true }) +
      note(shifted(at(CROSSING[0] - 0.5), [0, -1], 14), "the crossing is lower")
    );
  }
}

/** @type {(free: boolean) => WhyStep["build"]} */
const builder = (free) => (parent, style) => {
  const slopes = pairOfFigures(parent).map((map) => new Slope(map, style, free));
  let start = FIRST_DROP;
  /** @param {number[]} place */
  const moved = (place) => {
    start = place;
    for (const slope of slopes) slope.hold(start);
  };
  const released = () => slopes.forEach((slope) => slope.drop(start));
  for (const { figure } of slopes) steer(figure, () => start, { moved, released });
  released();
};

/** @type {WhyStep} */
export const PIT = {
  name: "The pit",
  title: "Under ml, a misplaced node is a pit",
  text: `A <i>solver</i> begins with a guess, and lets every unknown roll downhill on the sum of the costs.
    Here only the guess for n1 is wrong: n1 should stand to the left of the true event, which is where the other two rays cross.
    Under <code>ml</code>, the event can satisfy n1 by sitting on its ray right next to it, since an angle does not
    depend on distance. <b>Drop the event anywhere.</b>`,
  build: builder(true),
};

/** @type {WhyStep} */
export const PULL = {
  name: "The pull",
  title: "Why only ray gets the node out",
  text: `This is the same scene, but now we hold n1 still and measure the pull on it. Only a miss can pull a node.
    Under <code>ml</code>, the event in the pit does not miss n1’s ray at all, so n1 seems to be right. Under
    <code>ray</code>, the event rolls past n1, and the farther it goes, the harder it pulls.
    <b>Drop the event anywhere.</b>`,
  build: builder(false),
};
