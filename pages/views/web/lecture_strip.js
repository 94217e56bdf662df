// @ts-check
// The row of controls in presentation mode. The player follows the noise slider at once, without waiting for Python.

/** @import { Control } from "../../../raygeo_core/plots/web/strip.js" */
import { remembered } from "../../../raygeo_core/plots/web/dom.js";
import { Strip } from "../../../raygeo_core/plots/web/strip.js";
import { Outbox } from "./outbox.js";

export class LectureStrip {
  /** @param {HTMLElement} root */
  constructor(root) {
    root.style.setProperty("--size", "1.15");
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
    this.outbox = new Outbox("strip", (value) => this.send(value));
    this.strip = new Strip(
      root,
      (key, value) => {
        this.outbox.post({ key, value });
        if (key === "noise") this.tellPlayers(Number(value), false);
      },
      (key, value) => key === "noise" && this.tellPlayers(value, true),
    );
  }

  /**
   * Tells each player on the page the slider's noise level.
   * @param {number} degrees
   * @param {boolean} moving whether the slider is still being dragged
   */
  tellPlayers(degrees, moving) {
    for (const player of remembered("players", new Set()))
      if (player.root.isConnected && player.data?.follow) player.slideNoise(degrees, moving);
  }

  /** @param {{ controls: Control[], taken: number }} data */
  update({ controls, taken }) {
    this.outbox.acknowledge(taken);
    if (this.outbox.empty) this.strip.show(controls);
  }
}
