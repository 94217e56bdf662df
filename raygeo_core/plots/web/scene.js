// The one picture of a scene, as SVG text: shared by the player, the editor, the gallery and downloads.
// Ink is `currentColor`, so that it follows the theme.

import { add, clamp, known, turn } from "./algebra.js";
import { escaped } from "./dom.js";
import { cutTo, placeLabels } from "./framing.js";

export const PAPER = "var(--paper)";
const tenths = (value) => Math.round(10 * clamp(value, -1e5, 1e5)) / 10;
export const xy = (p) => `${tenths(p[0])} ${tenths(p[1])}`;
export const segment = (a, b) => `M${xy(a)}L${xy(b)}`;
export const shifted = (p, d, times) => [p[0] + times * d[0], p[1] + times * d[1]];
const square = (p, r) => `M${xy([p[0] - r, p[1] - r])}h${2 * r}v${2 * r}h${-2 * r}z`;
export const disc = (p, r) =>
  `M${xy([p[0] - r, p[1]])}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

export function path(d, stroke, width = 1, opacity = 1, fill = "none", more = "") {
  if (!d) return "";
  return `<path d="${d}" stroke="${stroke}" stroke-width="${width}" stroke-opacity="${opacity}" fill="${fill}" fill-opacity="${opacity}" stroke-linecap="round" stroke-linejoin="round" ${more}/>`;
}

export function label(p, text, size, fill = "currentColor", more = 'text-anchor="middle"') {
  const [x, y] = xy(p).split(" ");
  return `<text x="${x}" y="${y}" font-size="${size}" fill="${fill}" stroke="${PAPER}" stroke-width="3" stroke-linejoin="round" paint-order="stroke" ${more}>${escaped(text)}</text>`;
}

export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

// A grid on the side of the box that faces the camera most, the room's walls, and a scale bar.
function drawGround(view, data, size, scaleBar) {
  const [low, high] = data.room ? [[0, 0, 0], data.room] : [view.low, view.high];
  const step = roundStep(Math.max(26 / view.scale, Math.max(...add(high, low, -1)) / 60));
  const depth = Math.abs(view.toward[1]) > 0.9999 ? 2 : 1;
  let [grid, walls] = ["", ""];
  for (const [along, across] of [
    [0, depth],
    [depth, 0],
  ]) {
    for (let value = Math.ceil(low[along] / step) * step; value <= high[along] + step * 1e-6; value += step) {
      const from = low.with(along, value);
      grid += segment(view.point(from), view.point(from.with(across, high[across])));
    }
  }
  for (let corner = 0; data.room && corner < 8; corner++) {
    const from = high.map((side, axis) => ((corner >> axis) & 1) * side);
    for (const axis of [0, 1, 2])
      if (!from[axis]) walls += segment(view.point(from), view.point(from.with(axis, high[axis])));
  }
  const floor = [
    low,
    low.with(0, high[0]),
    low.with(0, high[0]).with(depth, high[depth]),
    low.with(depth, high[depth]),
  ];
  let svg = path(`M${floor.map((p) => xy(view.point(p))).join("L")}z`, "none", 0, 0.035, "currentColor");
  svg += path(grid, "currentColor", 1, 0.08) + path(walls, "currentColor", 1, 0.25);
  if (data.images?.some((one) => one.plan)) svg = "";
  if (!scaleBar) return svg;
  const [from, to] = [
    [10, view.height - 9],
    [10 + step * view.scale, view.height - 9],
  ];
  svg += path(`${segment(from, to)}m0 -3v6M${xy(from)}m0 -3v6`, "currentColor", 1, 0.55);
  return (
    svg +
    label(
      [to[0] + 5, to[1] + 4],
      `${+step.toPrecision(2)} ${data.unit}`,
      11 * size,
      "currentColor",
      'fill-opacity="0.65"',
    )
  );
}

// A disc with a heading arrow, and in 3D its y and z axes too.
function drawNode(view, at, q, dim, colour, size, hollow) {
  let axes = "";
  if (known(q)) {
    const [x, y, z] = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ].map((axis) => view.direction(turn(q, axis)));
    const tip = shifted(at, x, 25 * size);
    const [a, b] = [shifted(tip, x, -7 * size), [-x[1], x[0]]];
    axes = path(
      `${segment(at, tip)}M${xy(shifted(a, b, 4 * size))}L${xy(tip)}L${xy(shifted(a, b, -4 * size))}`,
      colour,
      (hollow ? 1.3 : 2.2) * size,
    );
    if (dim === 3) {
      const top = shifted(at, z, 17 * size);
      axes += path(
        segment(at, shifted(at, y, 17 * size)) + segment(at, top) + disc(top, 1.2 * size),
        colour,
        1.3 * size,
      );
    }
  }
  return (
    axes +
    (hollow
      ? path(disc(at, 9.5 * size), colour, 1.4 * size)
      : path(disc(at, 6.5 * size), PAPER, 1.2, 1, colour))
  );
}

function drawTruth(view, data, truth, pose, size, eventSize, frame) {
  let [joins, svg] = ["", ""];
  for (const kind of ["nodes", "events"]) {
    truth[kind].forEach((p, k) => {
      const inside = cutTo(frame, view.point(p), view.point(pose[kind][k]));
      if (inside) joins += segment(...inside);
    });
  }
  truth.nodes.forEach((p, i) => {
    if (known(p)) svg += drawNode(view, view.point(p), truth.turns[i], data.dim, data.grey, size, true);
  });
  const squares = truth.events.filter(known).map((p) => square(view.point(p), 1.75 * eventSize));
  return path(joins, data.grey, 1, 0.85) + svg + path(squares.join(""), data.grey, 1.3 * size);
}

function drawRays(view, data, { pose, doa, outliers, pick, hurried }, size, frame) {
  const count = pose.events.length;
  const opacity = clamp(3.8 / Math.sqrt(doa.filter(known).length), 0.1, 0.9);
  // In motion, a large scene keeps all its tips and only some events' rays, which are slow to paint.
  const every = hurried && !pick ? Math.ceil(doa.length / 400) : 1;
  const thickness = doa.length > 150 ? 1 : 1.2 * size; // a line of one pixel is far quicker to paint
  let [rays, tips] = ["", ""];
  pose.nodes.forEach((node, i) => {
    if (!known(node) || !known(pose.turns[i])) return;
    const from = view.point(node);
    const drawn = { bright: "", faint: "", wild: "", tips: "" };
    pose.events.forEach((event, j) => {
      const pair = i * count + j;
      const length = pose.lengths ? pose.lengths[pair] : Math.hypot(...add(event, node, -1));
      if (!known(doa[pair]) || !Number.isFinite(length)) return;
      const tip = view.point(add(node, turn(pose.turns[i], doa[pair]), length));
      const inside = cutTo(frame, from, tip);
      if (!inside) return;
      const chosen = !pick || pick.index === (pick.kind === "nodes" ? i : j);
      const kind = !chosen ? "faint" : outliers?.has(pair) ? "wild" : "bright";
      if (j % every === 0 && (chosen || !hurried || doa.length <= 400)) drawn[kind] += segment(...inside);
      if (chosen && inside[1] === tip) drawn.tips += `M${xy(tip)}h0`;
    });
    const [colour, strength] = [data.colours[i], pick ? 0.95 : opacity];
    rays += path(drawn.faint, colour, 1, opacity / 8);
    rays += path(drawn.bright, colour, pick ? 1.8 * size : thickness, strength, "none", 'class="rays"');
    rays += path(drawn.wild, colour, 1.2 * size, strength, "none", 'stroke-dasharray="2 5"');
    tips += path(drawn.tips, colour, (count > 40 && !pick ? 3 : 5) * size, 0.95);
  });
  return [rays, tips];
}

// The outline of an ellipsoid, from its three half-axes.
function drawRegion(view, at, axes, colour, least) {
  const flat = [0, 3, 6].map((k) => view.direction(axes.slice(k, k + 3)).map((value) => value * view.scale));
  const [a, b, c] = [
    [0, 0],
    [0, 1],
    [1, 1],
  ].map(([m, n]) => flat.reduce((sum, v) => sum + v[m] * v[n], 0));
  const gap = Math.hypot(a - c, 2 * b);
  const [long, short] = [a + c + gap, a + c - gap].map((value) =>
    Math.min(Math.sqrt(Math.max(value, 0) / 2), 1e4),
  );
  if (!(long > least)) return "";
  const faint = clamp((0.05 * view.width) / long, 0.15, 1); // so that large ones do not bury the scene
  const angle = (Math.atan2(2 * b, a - c) * 90) / Math.PI;
  return `<ellipse rx="${long}" ry="${short}" transform="translate(${xy(at)}) rotate(${angle})" fill="${colour}" fill-opacity="${0.14 * faint}" stroke="${colour}" stroke-opacity="${0.7 * Math.sqrt(faint)}"/>`;
}

export function target(at, radius, kind, index, name) {
  const [x, y] = xy(at).split(" ");
  return `<circle class="target" cx="${x}" cy="${y}" r="${radius}" data-kind="${kind}" data-index="${index}" data-name="${escaped(name)}" fill="transparent"><title>${escaped(name)}</title></circle>`;
}

// Mirrors `node_colours`, for nodes that Python has not seen yet.
export function nodeColours(names, palette) {
  const numbers = names.map((name) => name.match(/^n([1-9][0-9]{0,5})$/)?.[1]);
  return numbers.map(
    (number, index) => palette[(numbers.every(Boolean) ? number - 1 : index) % palette.length],
  );
}

const triangle = (p, r) => `M${xy([p[0], p[1] - r])}l${0.866 * r} ${1.5 * r}h${-1.732 * r}z`;

// An arrowhead at the edge of the picture, toward a point that lies beyond it.
function drawStray(at, beyond, colour, size) {
  const far = Math.hypot(beyond[0] - at[0], beyond[1] - at[1]) || 1;
  const ahead = [(beyond[0] - at[0]) / far, (beyond[1] - at[1]) / far];
  const [base, aside] = [shifted(at, ahead, -5 * size), [-ahead[1], ahead[0]]];
  const corners = [
    shifted(at, ahead, 5 * size),
    shifted(base, aside, 4.5 * size),
    shifted(base, aside, -4.5 * size),
  ];
  return path(`M${corners.map(xy).join("L")}z`, PAPER, 1, 0.9, colour, 'class="stray"');
}

// `content` has a pose, and may have: truth, doa, outliers, regions, paths, marks, pick, hollow, bare, hurried,
// title, the index of a node that is held, and rings: the screen direction of each node's handle.
export function drawScene(view, data, content, size) {
  const { pose, truth, doa, regions, paths, marks, pick, hollow, bare, hurried, rings } = content;
  const many = pose.events.length;
  const eventSize = size * (many > 200 ? 1.3 : many > 40 ? 2.8 : 4.2);
  const [nodes, events] = [pose.nodes, pose.events].map((points) => points.map(view.point));
  const edge = bare ? 0 : 8 * size;
  const frame = [
    edge,
    content.subtitle ? 36 * size : content.title ? 26 * size : edge,
    view.width - edge,
    view.height - edge,
  ];
  const middle = [view.width / 2, view.height / 2];
  const astray = (at) => known(at) && !cutTo(frame, at, at);
  const inSight = (at) => known(at) && !astray(at);
  let svg = drawGround(view, data, size, !bare);

  if (data.dim === 3 && Math.abs(view.toward[2]) % 1 > 1e-6 && many <= 40) {
    const floor = data.room ? 0 : view.low[2];
    const points = [...pose.nodes, ...pose.events].filter((p) => inSight(view.point(p)));
    const drops = points.map(
      (p) => segment(view.point(p), view.point(p.with(2, floor))) + disc(view.point(p.with(2, floor)), 1),
    );
    svg += path(drops.join(""), "currentColor", 1, 0.16);
  }
  regions?.forEach((axes, k) => {
    const at = nodes[k] ?? events[k - nodes.length];
    if (inSight(at))
      svg += drawRegion(view, at, axes, data.colours[k] ?? data.grey, nodes[k] || regions.length <= 40 ? 0.5 : eventSize);
  });
  for (const { points, colour, width, opacity } of paths ?? []) {
    svg += path(`M${points.map((p) => xy(view.point([...p, 0]))).join("L")}`, colour, width * size, opacity);
  }
  const [rays, tips] = doa ? drawRays(view, data, content, size, frame) : ["", ""];
  svg += rays + (truth ? drawTruth(view, data, truth, pose, size, eventSize, frame) : "");
  if (hollow) {
    svg += drawTruth(view, data, pose, pose, size, eventSize, frame);
  } else {
    svg +=
      path(
        events
          .filter(inSight)
          .map((at) => square(at, eventSize))
          .join(""),
        "none",
        0,
        0.85,
        "currentColor",
      ) + tips;
    nodes.forEach((at, i) => {
      if (!inSight(at)) return;
      if (data.surveyed?.includes(data.nodeNames[i]))
        svg += path(triangle(at, 16 * size), data.colours[i], 1.6 * size, 1, "none", 'class="surveyed"');
      svg += drawNode(view, at, pose.turns[i], data.dim, data.colours[i], size, false);
    });
  }
  if (bare) return svg;

  const picked = nodes[content.held] ?? (pick && { nodes, events }[pick.kind][pick.index]);
  if (picked && known(picked))
    svg += path(disc(picked, 13 * size), "currentColor", 1.5, 0.7, "none", 'stroke-dasharray="3 4"');
  let [targets, handles] = ["", ""];
  const [names, obstacles] = [[], []];
  const outOfBox = (p) =>
    p.some((value, axis) => value < view.low[axis] - 1e-9 || value > view.high[axis] + 1e-9);
  const pinned = (at, p, colour) => {
    const shown = astray(at) && outOfBox(p) && cutTo(frame, middle, at)?.[1];
    if (shown) svg += drawStray(shown, at, colour, size);
    return shown || (inSight(at) && at);
  };
  nodes.forEach((own, i) => {
    const colour = hollow ? data.grey : data.colours[i];
    const at = pinned(own, pose.nodes[i], colour);
    if (!at) return;
    const facing = at === own && known(pose.turns[i]) && view.direction(turn(pose.turns[i], [1, 0, 0]));
    obstacles.push([...at, 9 * size]);
    if (facing) obstacles.push([...shifted(at, facing, 19 * size), 5 * size]);
    if (facing && rings?.[i]) {
      const ring = shifted(at, rings[i], 32 * size);
      obstacles.push([...ring, 5 * size]);
      svg += path(disc(ring, 4.2 * size), colour, 1.6, 1, PAPER, 'pointer-events="none"');
      handles += target(ring, 8, "handle", i, data.nodeNames[i]);
    }
    const side = !facing || facing[1] < 0.3 ? 2 : 6;
    names.push({
      at,
      text: data.nodeNames[i],
      size: 12.5 * size,
      gap: 12 * size,
      side,
      needed: true,
      colour,
    });
    targets += target(at, 11, "nodes", i, data.nodeNames[i]);
  });
  for (const { at: p, text, colour } of marks ?? []) {
    const at = view.point(p);
    if (!inSight(at)) continue;
    obstacles.push([...at, 8 * size]);
    svg += path(disc(at, 7 * size) + `M${xy(at)}m-3 0h6m-3 -3v6`, colour, 2 * size, 1, PAPER, 'class="mark"');
    names.push({ at, text, size: 11.5 * size, gap: 10 * size, side: 7, needed: true, colour });
  }
  events.forEach((own, j) => {
    if (many > (hurried ? 40 : 200)) return;
    const at = pinned(own, pose.events[j], "currentColor");
    if (!at) return;
    obstacles.push([...at, eventSize + 1]);
    const needed = own === picked;
    if ((many <= 24 && view.width > 300) || needed)
      names.push({ at, text: data.eventNames[j], size: 10.5 * size, gap: 8 * size, side: 7, needed });
    targets = target(at, 9, "events", j, data.eventNames[j]) + targets;
  });
  placeLabels(names, obstacles, [0, frame[1] - edge, view.width, view.height]).forEach((at, k) => {
    const { text, size: own, colour } = names[k];
    const more = `class="name" text-anchor="middle" ${colour ? 'font-weight="700"' : 'fill-opacity="0.7"'}`;
    if (at) svg += label([at[0], at[1] + 0.35 * own], text, own, colour, more);
  });
  return svg + targets + handles;
}

export function drawLegend(data, shown) {
  const colour = data.colours[0] ?? data.grey;
  const entries = {
    node: path("M8 8H21m-4 -3l4 3l-4 3", colour, 1.6) + path(disc([7, 8], 4.5), "none", 0, 1, colour),
    event: path(square([14, 8], 4), "none", 0, 0.85, "currentColor"),
    "ray and tip": path("M2 12L19 5", colour, 1.2) + path("M19 5h0", colour, 5),
    truth: path(disc([6, 8], 4.5) + square([18, 8], 4), data.grey, 1.3),
    surveyed: path(triangle([12, 10], 8), colour, 1.4),
    outlier: path("M2 12L21 4", colour, 1.3, 1, "none", 'stroke-dasharray="2 4"'),
    "95 % region": `<ellipse cx="12" cy="8" rx="10" ry="5" fill="${colour}" fill-opacity="0.14" stroke="${colour}"/>`,
  };
  return Object.entries(entries)
    .filter(([name]) => shown[name])
    .map(
      ([name, icon]) =>
        `<span><svg viewBox="0 0 24 16">${icon}</svg>${name === "truth" ? escaped(data.truthName ?? name) : name}</span>`,
    )
    .join("");
}
