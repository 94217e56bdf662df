// Small helpers for building controls. Users' text only ever passes through `escaped` or `textContent`.

export const escaped = (text) => String(text).replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);

// What outlives a widget when its page is left and opened again.
export function remembered(key, initial) {
  const memory = (globalThis.raygeoMemory ??= new Map());
  if (!memory.has(key)) memory.set(key, initial);
  return memory.get(key);
}

export function element(parent, tag, attributes = {}, text = "") {
  const made =
    tag === "svg" ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

const ICONS = {
  play: '<path d="M5 2.5v11l9-5.5z" fill="currentColor"/>',
  pause: '<path d="M5 3v10M11 3v10" stroke-width="3"/>',
  back: '<path d="M4 3v10"/><path d="M12.5 3.5v9L6.5 8z" fill="currentColor"/>',
  forward: '<path d="M12 3v10"/><path d="M3.5 3.5v9l6-4.5z" fill="currentColor"/>',
  undo: '<path d="M6 3 3 6l3 3M3 6h6.5a3.5 3.5 0 0 1 0 7H7"/>',
  redo: '<path d="m10 3 3 3-3 3M13 6H6.5a3.5 3.5 0 0 0 0 7H9"/>',
  bin: '<path d="M3 4.5h10M6.5 4V2.5h3V4M4.5 5l.5 8.5h6l.5-8.5"/>',
  pin: '<path d="M8 2.2 14 13H2z"/><path d="M8 9.3h0" stroke-width="2.6"/>',
  closer: '<path d="M8 3.5v9M3.5 8h9"/>',
  farther: '<path d="M3.5 8h9"/>',
  dots: '<path d="M3 8h0M8 8h0M13 8h0" stroke-width="2.8"/>',
  home: '<path d="M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10"/>',
};

export function setFace(control, face, label) {
  control.title = label;
  control.setAttribute("aria-label", label);
  control.innerHTML = ICONS[face]
    ? `<svg class="icon" viewBox="0 0 16 16">${ICONS[face]}</svg>`
    : escaped(face);
}

export function button(parent, face, label, action) {
  const made = element(parent, "button", { type: "button" });
  setFace(made, face, label);
  made.onclick = action;
  return made;
}

export function pointerAt(event, svg) {
  const box = svg.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// Follows one press. `moved` is called once the pointer has really moved, and `ended` is told whether it did.
// A second finger starts nothing of its own, and the first then no longer counts as a tap.
export function follow(event, svg, moved, ended) {
  if (!event.isPrimary) return;
  const first = pointerAt(event, svg);
  let [dragged, crowded] = [false, false];
  const another = (next) => (crowded ||= next.pointerId !== event.pointerId);
  addEventListener("pointerdown", another, true);
  svg.setPointerCapture(event.pointerId);
  svg.onpointermove = (next) => {
    if (next.pointerId !== event.pointerId) return;
    const at = pointerAt(next, svg);
    dragged ||= Math.hypot(at[0] - first[0], at[1] - first[1]) > (event.pointerType === "touch" ? 7 : 3);
    if (dragged) moved(at, [at[0] - first[0], at[1] - first[1]]);
  };
  svg.onpointerup = svg.onpointercancel = (last) => {
    if (last.pointerId !== event.pointerId) return;
    removeEventListener("pointerdown", another, true);
    svg.onpointermove = svg.onpointerup = svg.onpointercancel = null;
    ended(dragged || crowded || last.type === "pointercancel", first);
  };
}

// Streamlit calls a component again for each new payload. Build the widget once, and then only update it.
export function component(Widget) {
  return ({ parentElement, data: [data], setStateValue }) => {
    const widget = (parentElement.widget ??= new Widget(element(parentElement, "div", { class: "raygeo" })));
    widget.send = (value) => setStateValue("message", value);
    widget.update(data);
  };
}
