// @ts-check
// A whole scene from a random start: trapped under ml, and freed by switching to ray.

/** @import { Pose } from "../live/types.js" */
/** @import { Style } from "../kit/marks.js" */
/** @import { WhyStep } from "./why.js" */
import { turn } from "../algebra.js";
import { button, element } from "../dom.js";
import { filmOf, steadied } from "../kit/film.js";
import { pointsOf } from "../live/alignment.js";
import { ENDINGS, GRADES } from "../live/rules.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";
import { rayLengths } from "../live/storyboard.js";
import { onNodes } from "../live/symptoms.js";
import { Valley } from "../live/valley.js";
import { finish } from "../live/work.js";
import { Figure } from "../kit/figure.js";
import { ALERT, INK, PAPER, apart, disc, path, shifted, xy } from "../render/svg.js";
import { arrow, eventMark, nodeMark, note, rayMark } from "../kit/marks.js";
import { Jobs } from "../kit/motion.js";
import { HEIGHT, SCALE, SPAN, WIDTH, costBands, costKey, flipped, pixel } from "./cost_map.js";
import { costOf } from "./rolling.js";
import { LAMBDA, heard, planView, scenePicture } from "../kit/plan.js";
import { ROOM } from "./room.js";

const TALL = 340;
/** The close-up is a cost map cropped to this width, which gives it the aspect ratio of the scene's picture. */
const CLOSE_UP_WIDTH = (WIDTH * HEIGHT) / TALL;
/** The width in pixels of the side column that shows the true layout and the legend. */
const INSET = 124;
const VIEW = planView([-1.3, -0.8], [11.3, 9], WIDTH - INSET, TALL - 16);
/** The seed of the first start, whose trap is easy to see. The last step of the lesson shows how common traps are. */
const FIRST_START = 129;
const RUN_MILLISECONDS = 2600;
/** The close-up's scale, as a multiple of that of the cost maps in the lesson's earlier steps. */
const ZOOM = 1.5;

/** @type {(style: Style) => string} Draws the side column, with a thumbnail of the true layout and a legend. */
function legend({ palette }) {
  const small = planView([0, 0], [10, 8], INSET + 36, 130);
  const left = WIDTH - INSET;
  const at = (/** @type {number[]} */ p) => shifted(small.point(p), [left - 18, 14], 1);
  /** @type {(row: number, words: string, mark: (at: number[]) => string) => string} */
  const entry = (row, words, mark) =>
    mark([left + 18, 190 + 24 * row]) + note([left + 36, 194 + 24 * row], words, { anchor: "start" });
  return (
    path(`M${left} -2H${WIDTH + 2}V${TALL + 2}H${left}z`, "var(--line)", 1, 1, PAPER) +
    note([left + INSET / 2, 20], "The truth", { bold: true }) +
    ROOM.events.map((p) => eventMark(at(p), 3.5)).join("") +
    ROOM.nodes.map((p, i) => path(disc(at(p), 5), "none", 0, 1, palette[i])).join("") +
    entry(0, "node", (own) => nodeMark(own, palette[0])) +
    entry(1, "event", eventMark) +
    entry(2, "ray", (own) => path(`M${xy(own)}m-9 0h18`, palette[0], 1.5)) +
    entry(3, "large miss", (own) => path(`M${xy(own)}m-9 0h18`, ALERT, 1.5))
  );
}

class WholeScene {
  /**
   * @param {HTMLElement} parent
   * @param {Style} style
   */
  constructor(parent, style) {
    this.style = style;
    const row = element(parent, "div", { class: "row" });
    element(row, "span", {}, "Solve with");
    this.switches = ["ml", "ray"].map((name) =>
      button(row, name, `Solve with ${name}`, () => this.solve(name)),
    );
    button(row, "Another random start", "Another random start", () => this.begin(this.seed + 1));
    this.scene = new Figure(parent, "The solver’s guess at the whole scene", WIDTH, TALL);
    this.scene.key.innerHTML = legend(style);
    this.closeUp = new Figure(parent, "A close-up of one event’s cost", WIDTH, TALL);
    this.closeUp.svg.classList.add("cost-surface");
    this.closeUp.key.innerHTML = costKey();
    this.closeUp.key.setAttribute("transform", `translate(${(CLOSE_UP_WIDTH - WIDTH) / 2})`);
    this.closeUp.svg.setAttribute("viewBox", `${(WIDTH - CLOSE_UP_WIDTH) / 2} 0 ${CLOSE_UP_WIDTH} ${HEIGHT}`);
    this.jobs = new Jobs(this.scene.caption);
    this.heard = heard(ROOM);
    this.name = "ml";
    this.seed = FIRST_START;
    this.pose = ROOM;
    /** The node and the event that the close-up shows, which are the last two that were stuck together. */
    this.pair = { node: 0, event: 0 };
    this.listen();
    this.begin(FIRST_START);
  }

  /** Any node or event can be dragged, and the solver goes on from where it is let go. */
  listen() {
    /** @type {["nodes" | "events", number] | null} */
    let held = null;
    this.scene.listen({
      pressed: (at) => {
        const gaps = pointsOf(this.pose).map((p) => apart(VIEW.point(p), at));
        const [k, nodes] = [gaps.findLastIndex((one) => one <= Math.min(...gaps) + 1), ROOM.nodes.length];
        held = gaps[k] > 16 ? null : k < nodes ? ["nodes", k] : ["events", k - nodes];
      },
      moved: ([x, y]) => {
        if (!held) return;
        const [kind, index] = held;
        this.jobs.stop();
        this.draw({ ...this.pose, [kind]: this.pose[kind].with(index, VIEW.world(x, y).with(2, 0)) });
        this.scene.say("Let go,", `and ${this.name} goes on from here.`);
      },
      released: () => held && this.solve(this.name),
    });
  }

  /** @param {number} seed */
  begin(seed) {
    this.seed = seed;
    this.pose = steadied(randomStarts(this.heard.problem, seed)(), ROOM, ROOM);
    this.solve("ml");
  }

  /** @param {string} name */
  solve(name) {
    this.name = name;
    for (const one of this.switches) one.ariaPressed = String(one.textContent === name);
    const { problem } = this.heard;
    const run = finish(runChain(problem, name, this.pose));
    const ending = finish(finish(Valley.of(problem, name, ROOM)).ending(run));
    const [[node, event] = []] = onNodes(problem, name, run.pose);
    if (ending === "event-on-node") this.pair = { node, event };
    const film = filmOf(this.pose, run.steps, ROOM);
    this.scene.say("Rolling downhill…", "");
    this.jobs.animate(RUN_MILLISECONDS, (share) => {
      this.draw(film(share));
      if (share === 1) this.tell(ending);
    });
  }

  /**
   * Says under the picture how the run ended.
   * @param {string} ending a key of `ENDINGS`
   */
  tell(ending) {
    const { scene, pair, name } = this;
    const { headline, tone, reason } = ending === "right" ? GRADES.exact : ENDINGS[ending];
    /** @type {Record<string, string>} */
    const sentences = {
      right: "Every ray hits its event, so the cost is zero.",
      "event-on-node": `e${pair.event + 1} holds n${pair.node + 1} in the wrong place, so other rays miss. Now switch to ray.`,
    };
    scene.svg.dataset.end = ending;
    scene.say(`${headline}.`, sentences[ending] ?? `${reason} Try ${name === "ml" ? "ray" : "another start"}.`, tone);
  }

  /** @param {Pose} pose */
  draw(pose) {
    const { name, pair, style } = this;
    const { doa } = this.heard;
    this.pose = pose;

    const stuck = onNodes(this.heard.problem, name, pose).some(([i, j]) => i === pair.node && j === pair.event);
    const lengths = rayLengths(pose, doa, name, LAMBDA);
    const culprits = stuck ? { pairs: [[pair.node, pair.event]] } : null;
    delete this.scene.svg.dataset.end;
    this.scene.marks.innerHTML = scenePicture(VIEW, { pose: { ...pose, lengths }, doa, culprits }, style);
    this.drawCloseUp(stuck);
  }

  /**
   * Draws a map of the cost around the event of `this.pair`, with all other points held fixed.
   * @param {boolean} stuck
   */
  drawCloseUp(stuck) {
    const { name, pair, pose, closeUp, style } = this;
    const [middle, event] = [[SPAN / 2, HEIGHT / SCALE / 2], pose.events[pair.event]];
    const rays = pose.nodes.map((node, i) => ({
      at: middle.map((value, d) => value + ZOOM * (node[d] - event[d])),
      toward: turn(pose.turns[i], this.heard.doa[i * pose.events.length + pair.event]),
      lam: ZOOM * LAMBDA,
    }));
    const cost = (/** @type {number[]} */ place) => costOf(name, rays, place);
    const [node, colour] = [pixel(rays[pair.node].at), style.palette[pair.node]];
    const [eventName, nodeName] = [`e${pair.event + 1}`, `n${pair.node + 1}`];
    closeUp.title.innerHTML = `Close-up: what <code>${name}</code> charges for ${eventName} at each place`;
    closeUp.ground.innerHTML = name === "ml" ? costBands(cost, 1.1, 1) : costBands(cost, 60);
    const ahead = flipped(rays[pair.node].toward);
    const shown = stuck ? shifted(node, ahead, 6) : pixel(middle);
    /**
     * A label with an arrow to just in front of the node if `way` is 1, or to just behind it if `way` is −1.
     * @type {(words: string, way: number) => string}
     */
    const side = (words, way) => {
      const [to, aside] = [shifted(node, ahead, 11 * way), [way * ahead[1], -way * ahead[0]]];
      return (
        arrow(shifted(to, aside, 44), shifted(to, aside, 6), INK) +
        note(shifted(to, aside, 58), words, { bold: true, size: 12 })
      );
    };
    closeUp.marks.innerHTML =
      rays.map(({ at, toward }, i) => rayMark(pixel(at), flipped(toward), style.palette[i])).join("") +
      nodeMark(node, colour) +
      eventMark(shown, 4.5) +
      (stuck
        ? side(`pit: ${eventName} misses by 0°`, 1) + side(`wall: 180° on this side of ${nodeName}`, -1)
        : note([node[0] - 12, node[1] + 5], nodeName, { colour, bold: true, anchor: "end", size: 11 }) +
          note([shown[0] + 10, shown[1] + 16], eventName, { bold: true, anchor: "start", size: 11 }));
    if (name === "ray")
      closeUp.say("One bowl.", `Wherever the nodes stand, ${eventName} is free to roll past them.`);
    else if (stuck)
      closeUp.say(
        "A pit again.",
        `${eventName} sits right next to ${nodeName}, against the wall. The lines are the rays that should hit ${eventName}.`,
      );
    else closeUp.say("No pit holds it.", `${eventName} is clear of ${nodeName}.`);
  }
}

/** @type {WhyStep} */
export const WHOLE_SCENE = {
  name: "A whole scene",
  title: "One pit is enough to trap a whole scene",
  text: `In the real problem nothing is known: every node’s place and heading, and every event’s place, begin at
    random. The events must find their way past many nodes, and under <code>ml</code> some event often falls into a
    pit. <b>Switch to <code>ray</code>, and the solver goes on from the very same place.</b>`,
  build: (parent, style) => void new WholeScene(parent, style),
};
