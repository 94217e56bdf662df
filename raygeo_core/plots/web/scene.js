// The one picture of a scene, as SVG text: shared by the player, the editor, the gallery and downloads.
// Ink is `currentColor`, so that it follows the theme.

const PAPER = "var(--paper)";
const tenths = (value) => Math.round(10 * clamp(value, -1e5, 1e5)) / 10;
const xy = (p) => `${tenths(p[0])} ${tenths(p[1])}`;
const segment = (a, b) => `M${xy(a)}L${xy(b)}`;
const shifted = (p, d, times) => [p[0] + times * d[0], p[1] + times * d[1]];
const square = (p, r) => `M${xy([p[0] - r, p[1] - r])}h${2 * r}v${2 * r}h${-2 * r}z`;
const disc = (p, r) => `M${xy([p[0] - r, p[1]])}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function path(d, stroke, width = 1, opacity = 1, fill = "none", more = "") {
  if (!d) return "";
  return `<path d="${d}" stroke="${stroke}" stroke-width="${width}" opacity="${opacity}" fill="${fill}" stroke-linecap="round" stroke-linejoin="round" ${more}/>`;
}

function label(p, text, size, fill = "currentColor", more = 'text-anchor="middle"') {
  const [x, y] = xy(p).split(" ");
  return `<text x="${x}" y="${y}" font-size="${size}" fill="${fill}" stroke="${PAPER}" stroke-width="3" stroke-linejoin="round" paint-order="stroke" ${more}>${escaped(text)}</text>`;
}

function roundStep(least) {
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
      'opacity="0.65"',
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

function drawTruth(view, data, truth, pose, size, eventSize) {
  let [joins, svg] = ["", ""];
  for (const kind of ["nodes", "events"]) {
    truth[kind].forEach((p, k) => {
      if (known(p) && known(pose[kind][k])) joins += segment(view.point(p), view.point(pose[kind][k]));
    });
  }
  truth.nodes.forEach((p, i) => {
    if (known(p)) svg += drawNode(view, view.point(p), truth.turns[i], data.dim, data.grey, size, true);
  });
  const squares = truth.events.filter(known).map((p) => square(view.point(p), 1.75 * eventSize));
  return path(joins, data.grey, 1, 0.85) + svg + path(squares.join(""), data.grey, 1.3 * size);
}

function drawRays(view, data, { pose, doa, outliers, pick, hurried }, size) {
  const count = pose.events.length;
  const opacity = clamp(3.8 / Math.sqrt(doa.filter(known).length), 0.1, 0.9);
  // In motion, a large scene keeps all its tips and only some events' rays, which are slow to paint.
  const every = hurried && !pick ? Math.ceil(doa.length / 400) : 1;
  let [rays, tips] = ["", ""];
  pose.nodes.forEach((node, i) => {
    if (!known(node)) return;
    const from = view.point(node);
    const drawn = { bright: "", faint: "", wild: "", tips: "" };
    pose.events.forEach((event, j) => {
      const pair = i * count + j;
      const length = pose.lengths ? pose.lengths[pair] : Math.hypot(...add(event, node, -1));
      if (!known(doa[pair]) || !Number.isFinite(length)) return;
      const tip = view.point(add(node, turn(pose.turns[i], doa[pair]), length));
      const chosen = !pick || pick.index === (pick.kind === "nodes" ? i : j);
      const kind = !chosen ? "faint" : outliers?.has(pair) ? "wild" : "bright";
      if (j % every === 0 && (chosen || !hurried || doa.length <= 400)) drawn[kind] += segment(from, tip);
      if (chosen) drawn.tips += `M${xy(tip)}h0`;
    });
    const [colour, strength] = [data.colours[i], pick ? 0.95 : opacity];
    rays += path(drawn.faint, colour, 1, opacity / 8);
    rays += path(drawn.bright, colour, (pick ? 1.8 : 1.2) * size, strength, "none", 'class="rays"');
    rays += path(drawn.wild, colour, 1.2 * size, strength, "none", 'stroke-dasharray="2 5"');
    tips += path(drawn.tips, colour, (count > 40 && !pick ? 3 : 5) * size, 0.95);
  });
  return [rays, tips];
}

// The outline of an ellipsoid, from its three half-axes.
function drawRegion(view, at, axes, colour) {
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
  if (!(long > 0.5)) return "";
  const angle = (Math.atan2(2 * b, a - c) * 90) / Math.PI;
  return `<ellipse rx="${long}" ry="${short}" transform="translate(${xy(at)}) rotate(${angle})" fill="${colour}" fill-opacity="0.14" stroke="${colour}" stroke-opacity="0.7"/>`;
}

function target(at, radius, kind, index, name) {
  const [x, y] = xy(at).split(" ");
  return `<circle class="target" cx="${x}" cy="${y}" r="${radius}" data-kind="${kind}" data-index="${index}" data-name="${escaped(name)}" fill="transparent"><title>${escaped(name)}</title></circle>`;
}

// `content` has a pose, and may have: truth, doa, outliers, regions, paths, pick, hollow, bare, hurried.
function drawScene(view, data, content, size) {
  const { pose, truth, doa, regions, paths, pick, hollow, bare, hurried } = content;
  const many = pose.events.length;
  const eventSize = size * (many > 200 ? 1.3 : many > 40 ? 2.8 : 4.2);
  const [nodes, events] = [pose.nodes, pose.events].map((points) => points.map(view.point));
  let svg = drawGround(view, data, size, !bare);

  if (data.dim === 3 && Math.abs(view.toward[2]) % 1 > 1e-6 && many <= 40) {
    const floor = data.room ? 0 : view.low[2];
    const points = [...pose.nodes, ...pose.events].filter(known);
    const drops = points.map(
      (p) => segment(view.point(p), view.point(p.with(2, floor))) + disc(view.point(p.with(2, floor)), 1),
    );
    svg += path(drops.join(""), "currentColor", 1, 0.16);
  }
  regions?.forEach((axes, k) => {
    const at = nodes[k] ?? events[k - nodes.length];
    if (known(at)) svg += drawRegion(view, at, axes, data.colours[k] ?? data.grey);
  });
  for (const { points, colour, width, opacity } of paths ?? []) {
    svg += path(`M${points.map((p) => xy(view.point([...p, 0]))).join("L")}`, colour, width * size, opacity);
  }
  const [rays, tips] = doa ? drawRays(view, data, content, size) : ["", ""];
  svg += rays + (truth ? drawTruth(view, data, truth, pose, size, eventSize) : "");
  if (hollow) {
    svg += drawTruth(view, data, pose, pose, size, eventSize);
  } else {
    svg +=
      path(
        events
          .filter(known)
          .map((at) => square(at, eventSize))
          .join(""),
        "none",
        0,
        0.85,
        "currentColor",
      ) + tips;
    nodes.forEach((at, i) => {
      if (known(at)) svg += drawNode(view, at, pose.turns[i], data.dim, data.colours[i], size, false);
    });
  }
  if (bare) return svg;

  const picked = pick && { nodes, events }[pick.kind][pick.index];
  if (picked && known(picked))
    svg += path(disc(picked, 13 * size), "currentColor", 1.5, 0.7, "none", 'stroke-dasharray="3 4"');
  let targets = "";
  events.forEach((at, j) => {
    if (!known(at) || many > (hurried ? 40 : 200)) return;
    if ((many <= 24 && view.width > 300) || at === picked) {
      svg += label(
        [at[0] + 9 * size, at[1] - 6 * size],
        data.eventNames[j],
        10.5 * size,
        "currentColor",
        'opacity="0.7"',
      );
    }
    targets += target(at, 9, "events", j, data.eventNames[j]);
  });
  nodes.forEach((at, i) => {
    if (!known(at)) return;
    const below = !known(pose.turns[i]) || view.direction(turn(pose.turns[i], [1, 0, 0]))[1] < 0.3;
    const colour = hollow ? data.grey : data.colours[i];
    svg += label(
      [at[0], at[1] + (below ? 23 : -14) * size],
      data.nodeNames[i],
      12.5 * size,
      colour,
      'text-anchor="middle" font-weight="700"',
    );
    targets += target(at, 11, "nodes", i, data.nodeNames[i]);
  });
  return svg + targets;
}

function drawLegend(data, shown) {
  const colour = data.colours[0] ?? data.grey;
  const entries = {
    node: path("M8 8H21m-4 -3l4 3l-4 3", colour, 1.6) + path(disc([7, 8], 4.5), "none", 0, 1, colour),
    event: path(square([14, 8], 4), "none", 0, 0.85, "currentColor"),
    "ray and tip": path("M2 12L19 5", colour, 1.2) + path("M19 5h0", colour, 5),
    truth: path(disc([6, 8], 4.5) + square([18, 8], 4), data.grey, 1.3),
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
