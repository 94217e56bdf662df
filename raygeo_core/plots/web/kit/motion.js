// @ts-check
// Animations and long computations. A figure runs one of them at a time.

/** @import { Work } from "../live/types.js" */
import { inSlices } from "../live/work.js";

/** The jobs of one figure. A new job ends the one before it, and every job ends when its figure has left the page. */
export class Jobs {
  /** @param {Element} owner is marked as busy meanwhile */
  constructor(owner) {
    this.owner = owner;
    this.cancel = () => {};
  }

  stop() {
    this.cancel();
    this.owner.ariaBusy = null;
  }

  /**
   * Calls `draw` in each frame with a share that rises to exactly 1.
   * If the user prefers reduced motion, it is called only with 1.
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
