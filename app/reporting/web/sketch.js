// The fast way to redraw a chart during a drag. It hides Plotly's own curves, shapes and labels, and draws a figure's
// in an SVG of its own on the axes that Plotly last drew. It knows lines, fills, markers, rectangles and labels.
// Traces of text, such as the numbers at risk, stay Plotly's.
//
// The places of those axes, and the names of the layers to hide, are private to plotly.js. If `axisOf` or `sketchpad`
// finds one missing, `sketch` declines, and live.js draws with `Plotly.react`.

import { magnified } from "./chart.js";

const SVG = "http://www.w3.org/2000/svg";
const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&#123;": "{" };
const LINE_HEIGHT = 1.3;

// Plotly's markers, around the origin.
const MARKERS = {
  circle: (r) => `M${r},0A${r},${r} 0 1,1 0,${-r}A${r},${r} 0 0,1 ${r},0Z`,
  square: (r) => `M${r},${r}H${-r}V${-r}H${r}Z`,
  diamond: (r) => `M${1.3 * r},0L0,${1.3 * r}L${-1.3 * r},0L0,${-1.3 * r}Z`,
  "triangle-up": (r) => `M${-1.15 * r},${r / 2}H${1.15 * r}L0,${-r}Z`,
  "triangle-down": (r) => `M${-1.15 * r},${-r / 2}H${1.15 * r}L0,${r}Z`,
};

// Makes an element's children match `wanted`, a list of [tag, attributes, text or a further list], touching what differs.
export function patch(parent, wanted) {
  wanted.forEach(([tag, attributes, content], at) => {
    let child = parent.children[at];
    if (child?.localName !== tag) child = parent.insertBefore(document.createElementNS(SVG, tag), child ?? null);
    const before = child.given ?? {};
    for (const name of Object.keys({ ...before, ...attributes })) {
      if (attributes[name] === before[name]) continue;
      if (attributes[name] === undefined) child.removeAttribute(name);
      else child.setAttribute(name, attributes[name]);
    }
    child.given = attributes;
    if (Array.isArray(content)) patch(child, content);
    else if (content !== undefined && child.textContent !== content) child.textContent = content;
  });
  while (parent.children.length > wanted.length) parent.lastElementChild.remove();
}

class PrivateFieldMissing extends Error {}

// An axis as Plotly drew it: its `start` and `length` in pixels, and the `pixel` of a value. `letter` is x or y.
function axisOf(chart, name, letter = name[0]) {
  const { _size: size, [`${letter}axis${name.slice(1)}`]: axis } = chart._fullLayout ?? {};
  const paper = letter === "x" ? [size?.l, size?.w] : [size?.t, size?.h];
  const [start, length] = name === "paper" ? paper : [axis?._offset, axis?._length];
  if (!Number.isFinite(start + length) || (name !== "paper" && !axis.l2p)) throw new PrivateFieldMissing(name);
  return { start, length, pixel: (value) => start + axis.l2p(value) };
}

// The function from a place, on an axis ("x2"), in its domain ("x2 domain") or on the "paper", to pixels.
function placer(chart, ref, letter) {
  const [name, domain] = ref.split(" ");
  const { start, length, pixel } = axisOf(chart, name, letter);
  return name === "paper" || domain ? (share) => start + length * (letter === "y" ? 1 - share : share) : pixel;
}

const placers = (chart, xref = "x", yref = "y") => [placer(chart, xref, "x"), placer(chart, yref, "y")];

function onAxis(chart, xref = "x", pixel) {
  if (!/^x\d*$/.test(xref)) return true;
  const { start, length } = axisOf(chart, xref);
  return start - 1 <= pixel && pixel <= start + length + 1;
}

function stroke({ color, width, dash }) {
  const dashes = { solid: undefined, dot: `${Math.max(width, 3)}`, dash: `${3 * Math.max(width, 3)}` };
  return { stroke: color, "stroke-width": width, "stroke-dasharray": dash in dashes ? dashes[dash] : dash };
}

function traceParts(chart, trace) {
  const [across, up] = placers(chart, trace.xaxis, trace.yaxis);
  const points = trace.x.map((x, at) => (x === null || trace.y[at] === null ? null : [across(x), up(trace.y[at])]));
  const step = (point, at) => (point ? `${points[at - 1] ? "L" : "M"}${point[0].toFixed(2)},${point[1].toFixed(2)}` : "");
  const [d, parts] = [points.map(step).join(""), []];
  if (trace.fill === "toself") parts.push(["path", { d, fill: trace.fillcolor, "data-uid": trace.uid }]);
  if (trace.mode.includes("lines")) parts.push(["path", { d, fill: "none", ...stroke(trace.line), "data-uid": trace.uid }]);
  if (trace.mode.includes("markers")) {
    const { color, size = 6, symbol = "circle", line } = trace.marker;
    const outline = MARKERS[symbol.replace("-open", "")](size / 2);
    const look = { d: outline, fill: symbol.endsWith("-open") ? "none" : color, ...(line && stroke(line)) };
    const shown = points.filter((point) => point && onAxis(chart, trace.xaxis, point[0]));
    parts.push(...shown.map((point) => ["path", { ...look, transform: `translate(${point})` }]));
  }
  return parts;
}

function shapePart(chart, shape) {
  const [across, up] = placers(chart, shape.xref, shape.yref);
  const [x0, x1, y0, y1] = [across(shape.x0), across(shape.x1), up(shape.y0), up(shape.y1)];
  const d = shape.type === "rect" ? `M${x0},${y0}H${x1}V${y1}H${x0}Z` : `M${x0},${y0}L${x1},${y1}`;
  return ["path", { d, fill: shape.fillcolor ?? "none", ...stroke(shape.line) }];
}

// The lines of one of Plotly's labels, each a list of tspans. Text may be bold, or in a span of colour.
function tspans(text) {
  const look = {};
  return text.split("<br>").map((line) =>
    line.split(/(<[^>]*>)/).flatMap((piece) => {
      if (/^<\/?b>/.test(piece)) look["font-weight"] = piece === "<b>" ? "bold" : undefined;
      else if (piece.startsWith("<")) look.fill = piece.match(/color:([^"]+)/)?.[1];
      else if (piece) return [["tspan", { ...look }, piece.replace(/&[#\w]+;/g, (code) => ENTITIES[code] ?? code)]];
      return [];
    }),
  );
}

// A label with an arrow has its tail `ax` pixels across, and at the height `ay` on the y axis.
// Its font's `scale` multiplies the chart's size of type.
function labelParts(chart, note) {
  const [across, up] = placers(chart, note.xref, note.yref);
  const { font } = chart.layout;
  const { scale, size = scale ? Math.round(scale * font.size) : font.size, color = font.color } = note.font ?? {};
  const [head, lines, arrow] = [[across(note.x), up(note.y)], tspans(note.text), note.showarrow !== false];
  if (!onAxis(chart, note.xref, head[0]) || !Number.isFinite(head[1])) return [];
  const [x, y] = arrow ? [head[0] + note.ax, up(note.ay)] : head;
  const free = /^y\d*$/.test(note.yref ?? "y");
  const yanchor = note.yanchor ?? (free ? "middle" : note.y < 1 / 3 ? "bottom" : note.y > 2 / 3 ? "top" : "middle");
  const padding = 1 + (note.borderpad ?? 1);
  const height = lines.length * LINE_HEIGHT * size + 2 * padding;
  const top = y - (note.yshift ?? 0) - height * { top: 0, middle: 0.5, bottom: 1 }[yanchor] + padding;
  const [anchor, side] = { left: ["start", 1], right: ["end", -1] }[note.xanchor] ?? ["middle", 0];
  const look = { x: x + (note.xshift ?? 0) + side * padding, "text-anchor": anchor, "font-size": size, fill: color };
  const text = (line, at) => ["text", { ...look, y: top + size * (1 + LINE_HEIGHT * at), opacity: note.opacity }, line];
  const tie = ["path", { d: `M${head}L${x},${y}`, stroke: note.arrowcolor, "stroke-width": note.arrowwidth }];
  return [...lines.map(text), ...(arrow ? [tie] : [])];
}

// An SVG within the SVG, which cuts what it holds at the edges of a pair of axes.
function clipped(chart, [xref, yref], content) {
  const [across, up] = [axisOf(chart, xref), axisOf(chart, yref)];
  const box = { x: across.start, y: up.start, width: across.length, height: up.length };
  return ["svg", { ...box, viewBox: Object.values(box).join(" ") }, content];
}

function plotlyParts(chart) {
  const labels = [...chart.querySelectorAll(".annotation")].filter((each) => each.dataset.index < chart.labelCount);
  const traces = [...chart.querySelectorAll(".scatterlayer .trace")].filter((each) => !each.querySelector("text"));
  // The sketch of a map has its own bars and ticks.
  const map = chart.querySelector(".heatmaplayer") ? ", .heatmaplayer, .barlayer, .xtick, .ytick, .g-xtitle" : "";
  return [...traces, ...chart.querySelectorAll(`.shapelayer${map}`), ...labels];
}

// The chart's own SVG for sketching. While it is there, the pointer is kept from Plotly's older numbers.
function sketchpad(chart) {
  if (!chart.sketchpad) {
    const { width, height, font } = chart.layout;
    const container = chart.querySelector(".scatterlayer, .heatmaplayer")?.closest(".svg-container");
    if (!container) throw new PrivateFieldMissing("layers");
    chart.sketchpad = container.appendChild(document.createElementNS(SVG, "svg"));
    chart.sketchpad.setAttribute("class", "aft-sketch");
    const size = { width: `${width}px`, height: `${height}px`, fontFamily: font.family, whiteSpace: "pre" };
    Object.assign(chart.sketchpad.style, size, { position: "absolute", left: 0, top: 0, willChange: "transform" });
    chart.inert = true;
    for (const part of plotlyParts(chart)) part.style.display = "none";
  }
  return chart.sketchpad;
}

function sketchParts(chart, { data, layout }) {
  const hidden = new Set(chart.data.filter((trace) => trace.visible === "legendonly").map((each) => each.legendgroup));
  const [panels, unclipped] = [new Map(), []];
  function add(xref = "x", yref = "y", parts) {
    const key = `${xref.split(" ")[0]} ${yref.split(" ")[0]}`;
    panels.set(key, [...(panels.get(key) ?? []), ...parts]);
  }
  const addShapes = (below) => {
    for (const shape of layout.shapes ?? []) {
      if ((shape.layer === "below") === below) add(shape.xref, shape.yref, [shapePart(chart, shape)]);
    }
  };
  addShapes(true);
  for (const trace of data) {
    if (hidden.has(trace.legendgroup) || trace.mode === "text") continue;
    const parts = traceParts(chart, magnified(trace, chart.layout.font.size / 14));
    if (trace.cliponaxis === false) unclipped.push(...parts);
    else add(trace.xaxis, trace.yaxis, parts);
  }
  addShapes(false);
  unclipped.push(...(layout.annotations ?? []).flatMap((note) => labelParts(chart, note)));
  return [...[...panels].map(([key, parts]) => clipped(chart, key.split(" "), parts)), ["g", {}, unclipped]];
}

// Whether it could draw the figure. If not, the chart is untouched, and Plotly must.
export function sketch(chart, figure) {
  try {
    const parts = sketchParts(chart, figure);
    patch(sketchpad(chart), parts);
    return true;
  } catch (error) {
    if (error instanceof PrivateFieldMissing) return false;
    throw error;
  }
}

// Hands the chart back to Plotly.
export function unsketch(chart) {
  if (!chart.sketchpad) return;
  chart.sketchpad.remove();
  chart.sketchpad = null;
  chart.inert = false;
  for (const part of plotlyParts(chart)) part.style.display = "";
}
