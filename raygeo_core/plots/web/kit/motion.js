// @ts-check
// Animations and long computations. A figure runs one of them at a time.

/** @import { Work } from "../live/types.js" */
import { inSlices } from "../live/work.js";

/**
 * Runs a figure's animations and computations. A new job cancels the last, as does removing the figure from the page.
 */
export class Jobs {
  /** @param {Element} owner the element that is marked `aria-busy` while a job runs */
  constructor(owner) {
    this.owner = owner;
    this.cancel = () => {};
  }

  stop() {
    this.cancel();
    this.owner.ariaBusy = null;
  }

  /**
   * Calls `draw` in each frame with the animation's progress, which rises from 0 to exactly 1.
   * If the user prefers reduced motion, `draw` is called only once, with 1.
   * @param {number} milliseconds
   * @param {(share: number) => void} draw
   */
  animate(milliseconds, draw) {
    this.stop();
    const begun = matchMedia("(prefers-reduced-motion: reduce)").matches ? -Infinity : performance.now();
    let frame = 0;
    const tick = () => {
      const share = Math.min((performance.now() - begun) / milliseconds, 1);
      if (share < 1 && this.owner.isConnected) frame = requestAnimationFrame(tick);
      else this.stop();
      draw(share);
    };
    this.owner.ariaBusy = "true";
    this.cancel = () => cancelAnimationFrame(frame);
    tick();
  }

  /**
   * @template Result
   * @param {Work<Result>} work
   * @param {(result: Result) => void} done
   * @param {() => void} [paused]
   */
  compute(work, done, paused) {
    this.stop();
    this.owner.ariaBusy = "true";
    this.cancel = inSlices(
      work,
      (result) => {
        this.stop();
        done(result);
      },
      () => (this.owner.isConnected ? paused?.() : this.stop()),
    );
  }
}
