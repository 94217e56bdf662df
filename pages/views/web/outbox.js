// @ts-check
// Messages to Python that must all arrive, in order. Streamlit keeps only a widget's latest value, so each value
// holds every numbered message that Python has not taken yet. `components.in_order` receives them.

import { remembered } from "../../../raygeo_core/plots/web/dom.js";

export class Outbox {
  /**
   * @param {string} name an outbox of this name outlives its widget, as when the page changes
   * @param {(value: object) => void} send
   */
  constructor(name, send) {
    /** @type {{ count: number, waiting: { number: number }[] }} */
    this.memory = remembered(`outbox ${name}`, { count: 0, waiting: [] });
    this.send = send;
    this.begun = false;
  }

  get empty() {
    return !this.memory.waiting.length;
  }

  /** @param {object} message */
  post(message) {
    this.memory.waiting.push({ ...message, number: ++this.memory.count });
    this.send({ messages: [...this.memory.waiting] });
  }

  /**
   * Forgets the messages that Python has taken.
   * @param {number} taken the number of the last message that Python has taken
   */
  acknowledge(taken) {
    const { memory } = this;
    memory.count = Math.max(memory.count, taken);
    memory.waiting = memory.waiting.filter((one) => one.number > taken);
    if (!this.begun && !this.empty) this.send({ messages: [...memory.waiting] });
    this.begun = true;
  }
}
