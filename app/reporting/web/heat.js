// Puts new numbers into the map that app/reporting/figures/heat.py built, and sketches it during a drag.
//
// A map is {x, y, title, xTitle, valueTitle, xBins, yBins, cells, reach, outline, inADrag}, and a bin [low, high, size].
// `cells()` gives rows of {value, lower, upper, extrapolated, greyed, note}, and `reach()` the end of the colours. Both
// are costly, so a drag keeps the colours and asks for `outline()`: every `inADrag` rows and columns, with no limits.
//
// Both axes run from 0 to 1 and their ticks are labels, so that no change of the cells needs Plotly.

import { escapeLabel } from "./labels.js";
import { listed, retitled } from "./lines.js";
import { fixed, significant } from "./numbers.js";
import { make } from "./panel.js";
import { sketch } from "./sketch.js";

const [GREYED, GREYED_TEXT, WAITING, TEXT] = ["#cfd1d4", "#55595f", "#85898f14", "#222"];
const GAP = 0.002; // On each side of a cell, as a share of the axis.

const centres = (ticks) => ticks.map((_, at) => (at + 0.5) / ticks.length);

export const decimalsFor = (reach) => Math.min(Math.max(1 - Math.floor(Math.log10(reach)), 0), 4);
export const cellText = ({ value, extrapolated }, decimals) => fixed(value, decimals) + (extrapolated ? "*" : "");

// A copy of a trace with these fields computed only when Plotly reads them, which a sketch never does.
function deferred(trace, fields) {
  const copy = { ...trace };
  for (const [name, compute] of Object.entries(fields)) {
    let known;
    const [get, set] = [() => (known ??= compute()), (value) => void (known = value)];
    Object.defineProperty(copy, name, { get, set, enumerable: true, configurable: true });
  }
  return copy;
}

function cellTraces(given, map) {
  const each = (part) => () => map.cells().map((row) => row.map(part));
  const text = (cell) => cellText(cell, decimalsFor(map.reach()));
  const [title, place] = [escapeLabel(map.valueTitle), { x: centres(map.x), y: centres(map.y) }];
  const number = (name) => `%{${name}:.${decimalsFor(map.reach()) + 1}f}`;
  const colorbar = { ...given.colorbar, title: { ...given.colorbar.title, text: title } };
  const values = {
    z: each(({ value }) => listed([value])[0]),
    text: each(text),
    customdata: each(({ lower, upper }) => listed([lower, upper])),
    hovertext: each(({ note }) => escapeLabel(note, 50)),
    hovertemplate: () =>
      `${title}: ${number("z")} (${number("customdata[0]")} to ${number("customdata[1]")})<br>%{hovertext}<extra></extra>`,
    zmin: () => -map.reach(),
    zmax: map.reach,
  };
  const { type, texttemplate, xgap, ygap } = given;
  const cover = { type, texttemplate, xgap, ygap, ...place, textfont: { color: GREYED_TEXT }, hoverinfo: "skip" };
  const grey = { ...cover, colorscale: [[0, GREYED], [1, GREYED]], showscale: false };
  return [
    deferred({ ...given, ...place, colorbar }, values),
    deferred(grey, { z: each(({ greyed }) => (greyed ? 0 : null)), text: each((cell) => (cell.greyed ? text(cell) : "")) }),
  ];
}

// The bins that show, in shares of the axis, each with its height as a share of the room for it.
function barsOf(ticks, bins) {
  const step = ticks[1] - ticks[0];
  const share = (time) => Math.min(Math.max((time - ticks[0] + step / 2) / (step * ticks.length), 0), 1);
  const shown = bins.filter(([low, high]) => (share(high) - share(low)) * ticks.length > 0.05);
  const top = 1.7 * Math.max(...shown.map(([, , size]) => size));
  return shown.map(([low, high, size]) => ({
    middle: (share(low) + share(high)) / 2,
    width: 0.94 * (share(high) - share(low)),
    height: size / top,
    text: size.toLocaleString("en"),
  }));
}

function barTrace(given, map) {
  const [along, across] = given.orientation === "v" ? "xy" : "yx";
  const bars = barsOf(map[along], map[`${along}Bins`]);
  const each = (part) => bars.map((bar) => bar[part]);
  return { ...given, [along]: each("middle"), [across]: each("height"), width: each("width"), text: each("text") };
}

function tickLabels({ x, y }) {
  const label = (tick) => ({ text: String(significant(tick, 6)), showarrow: false });
  return [
    ...centres(x).map((at, k) => ({ ...label(x[k]), x: at, y: 0, xanchor: "center", yanchor: "top" })),
    ...centres(y).map((at, k) => ({ ...label(y[k]), x: 0, y: at, xanchor: "right", yanchor: "middle" })),
  ];
}

export function heatFigure({ data, layout }, map) {
  const unit = (axis) => ({ ...axis, range: [0, 1], fixedrange: true });
  const bare = (axis, standoff) => ({ ...unit(axis), tickvals: [], title: { ...axis.title, standoff } });
  const bars = data.filter(({ type }) => type === "bar").map((trace) => barTrace(trace, map));
  const changes = {
    xaxis: bare(retitled(layout.xaxis, map.xTitle), 26),
    yaxis: bare(layout.yaxis, 34),
    ...(bars.length && { xaxis2: unit(layout.xaxis2), yaxis2: unit(layout.yaxis2) }),
    meta: { ...layout.meta, title: map.title },
    annotations: [...(layout.annotations ?? []), ...tickLabels(map)],
  };
  return { data: [...cellTraces(data[0], map), ...bars], layout: { ...layout, ...changes }, map };
}

// The colour of a value from −1 to 1, on a scale of three.
function colourAt([[, low], [, middle], [, high]], share) {
  const part = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const [end, weight] = [share < 0 ? low : high, Math.min(Math.abs(share), 1)];
  return `rgb(${[1, 3, 5].map((at) => Math.round(part(middle, at) + weight * (part(end, at) - part(middle, at))))})`;
}

// Plotly may still show Python's map, whose axes are in units of time.
function inShares({ xref = "x", yref = "y", ...rest }) {
  const share = (ref) => (ref === "paper" ? ref : `${ref} domain`);
  return { ...rest, xref: share(xref), yref: share(yref) };
}

const HIDE_PLOTLYS = `.svg-container:has(> .aft-sketch):has(.heatmaplayer)
  :is(.heatmaplayer, .barlayer, .xtick, .ytick, .g-xtitle) { display: none; }`;
let hiding;

function paint(chart, { data, layout, map }) {
  hiding ??= document.head.appendChild(make("style", {}, HIDE_PLOTLYS));
  const [reach, cells] = [chart._fullData[0].zmax, map.outline()];
  const [shapes, annotations] = [[], [...layout.annotations]];
  const box = (fillcolor, place) => shapes.push({ type: "rect", line: { width: 0 }, fillcolor, ...place });
  const label = (text, look) => annotations.push({ text, showarrow: false, yanchor: "middle", ...look });
  label(layout.xaxis.title.text, { x: 0.5, y: 0, yanchor: "top", yshift: -24, font: chart._fullLayout.xaxis.title.font });
  const [width, height] = [0.5 / map.x.length - GAP, 0.5 / map.y.length - 2 * GAP];
  centres(map.y).forEach((y, row) =>
    centres(map.x).forEach((x, column) => {
      const cell = cells[row / map.inADrag]?.[column / map.inADrag];
      const fill = !cell ? WAITING : cell.greyed ? GREYED : colourAt(data[0].colorscale, cell.value / reach);
      box(fill, { x0: x - width, x1: x + width, y0: y - height, y1: y + height });
      if (cell) label(cellText(cell, decimalsFor(reach)), { x, y, font: { color: cell.greyed ? GREYED_TEXT : TEXT } });
    }),
  );
  for (const trace of data.filter(({ type }) => type === "bar")) {
    const [along, across] = trace.orientation === "v" ? "xy" : "yx";
    const axis = { [`${across}ref`]: `${across}2` };
    trace[along].forEach((middle, at) => {
      const [half, end] = [trace.width[at] / 2, trace[across][at]];
      const sides = { [`${along}0`]: middle - half, [`${along}1`]: middle + half, [`${across}0`]: 0, [`${across}1`]: end };
      box(trace.marker.color, { ...axis, ...sides });
      const anchor = across === "y" ? { yanchor: "bottom" } : { xanchor: "left" };
      label(trace.text[at], { ...axis, ...anchor, [along]: middle, [across]: end, font: trace.textfont });
    });
  }
  sketch(chart, { data: [], layout: { shapes: shapes.map(inShares), annotations: annotations.map(inShares) } });
}

export const HEAT_SKETCH = { paint, frame: ({ data }) => data[0].colorbar.title.text };
