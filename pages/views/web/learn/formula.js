// @ts-check
// A lesson's formulas and what each symbol means. Pointing at a symbol lights its mark in the picture.

/** @import { Symbol } from "../../../../raygeo_core/plots/web/kit/marks.js" */
import { element } from "../../../../raygeo_core/plots/web/dom.js";
import { readable } from "../../../../raygeo_core/plots/web/render/svg.js";

/** @type {(parent: HTMLElement, symbol: Symbol) => void} */
function writeLetter(parent, { letter, colour }) {
  element(parent, "var", { "data-symbol": letter }, letter).style.color = readable(colour);
}

/**
 * Writes the formulas, and the list of what their symbols mean.
 * @param {HTMLElement} root the element of the whole lesson, which also holds the picture's marks
 * @param {{ label: string, text: string }[]} formulas
 * @param {Symbol[]} symbols
 */
export function writeFormulas(root, formulas, symbols) {
  const row = element(root, "div", { class: "formulas" });
  for (const { label, text } of formulas) {
    const formula = element(row, "div");
    element(formula, "small", {}, label);
    const line = element(formula, "span");
    for (const [k, part] of text.split(/[{}]/).entries()) {
      const symbol = k % 2 && symbols.find(({ letter }) => letter === part);
      if (symbol) writeLetter(line, symbol);
      else line.append(part);
    }
  }
  const list = element(root, "ul", { class: "symbols" });
  for (const symbol of symbols) {
    const item = element(list, "li", { "data-symbol": symbol.letter, tabindex: 0 });
    writeLetter(item, symbol);
    item.append(` ${symbol.meaning}`);
  }

  // A CSS rule does the highlighting, so that it survives every redrawing of the picture.
  const rule = element(root, "style");
  const light = (/** @type {EventTarget | null} */ target) => {
    const letter = target instanceof Element && target.closest("[data-symbol]")?.getAttribute("data-symbol");
    rule.textContent = letter
      ? `.lesson [data-symbol] { --lit: 0; --dim: 1 } .lesson [data-symbol="${letter}"] { --lit: 1; --dim: 0 }`
      : "";
  };
  root.addEventListener("pointerover", ({ target }) => light(target));
  root.addEventListener("focusin", ({ target }) => light(target));
  for (const leaving of ["pointerleave", "focusout"]) root.addEventListener(leaving, () => light(null));
}
