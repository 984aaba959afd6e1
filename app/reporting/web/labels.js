// Words on a plot of curves, in place of a legend.

import { escapeLabel, shortened, wrap } from "./text.js";

export const LINE = 0.075; // The height allowed for a line of text, as a share of the y axis.
const WIDTHS = [24, 32, 40]; // The most characters in a line of a label: usually, and then for long or many names.

// Plotly's markers, each with the character that stands for it in a label. They tell curves apart without colour.
const SYMBOLS = {
  circle: "●",
  "circle-open": "○",
  square: "■",
  "square-open": "□",
  diamond: "◆",
  "triangle-up": "▲",
  "triangle-down": "▼",
  "diamond-open": "◇",
};

const keyOf = (colour, symbol) => `<span style="color:${colour}">${SYMBOLS[symbol]}</span>`;

// Each name in lines, which are longer if it is long or the names would not all fit.
// A name is never cut, since any part of it may be what sets it apart.
export function labelRows(ends, [least, ...wider] = WIDTHS) {
  const rows = ends.map(({ name }) => wrap(name, Math.min(Math.max(least, Math.floor(name.length / 3)), WIDTHS.at(-1))));
  const names = rows.map((each) => (each.length ? each : [""]));
  return wider.length && LINE * names.flat().length > 1 ? labelRows(ends, wider) : names;
}

// The middles of labels, in their own order and clear of each other: pushed up from `low`, then down from `high`.
// Labels that cannot all fit share the room.
export function spread(wanted, heights, low, high) {
  const squeeze = Math.min(1, (high - low) / heights.reduce((sum, each) => sum + each, 0));
  const order = [...wanted.keys()].sort((one, other) => wanted[one] - wanted[other]);
  const places = [...wanted];
  for (const at of order) {
    places[at] = Math.max(places[at], low + (squeeze * heights[at]) / 2);
    low = places[at] + (squeeze * heights[at]) / 2;
  }
  for (const at of order.reverse()) {
    places[at] = Math.min(places[at], high - (squeeze * heights[at]) / 2);
    high = places[at] - (squeeze * heights[at]) / 2;
  }
  return places;
}

// Names in the right margin, each tied to its curve's end. An end is {key, name, x, y, colour, symbol}.
export function endLabels(ends, low, high) {
  const names = labelRows(ends);
  const heights = names.map((rows) => LINE * (high - low) * rows.length);
  const wanted = ends.map(({ y }) => y);
  const places = spread(wanted, heights, low, high);
  return ends.map(({ key, x, y, colour, symbol }, at) => ({
    name: `end-${key}`,
    text: `${keyOf(colour, symbol)} ${names[at].map((row) => escapeLabel(row)).join("<br>")}`,
    x,
    y,
    ax: 14,
    ay: places[at],
    ayref: "y",
    xanchor: "left",
    align: "left",
    borderpad: 0,
    arrowhead: 0,
    arrowwidth: 1,
    arrowcolor: colour,
  }));
}

export const rightMargin = (rows) => 40 + 7 * Math.max(...rows.map((row) => row.length));

// A value beside its point, in the corner above or below that the curve does not pass through.
// It carries the point's symbol, since other points may lie as near.
export function valueLabel({ key, value, x, y, colour, symbol }, above, rising, [low, high]) {
  return {
    name: `value-${key}`,
    text: `${keyOf(colour, symbol)} <b>${escapeLabel(value)}</b>`,
    x,
    y: above ? y : Math.max(y, low + LINE * (high - low)),
    xanchor: above === rising ? "right" : "left",
    yanchor: above ? "bottom" : "top",
    borderpad: 3,
    showarrow: false,
  };
}

// A mark is named above the plot, on the side that the upper value does not take.
// A shade is named within the plot, along the edge from which the curves begin furthest.
export function headLabels({ shades, marks, rising, x_range: range }) {
  const look = { yref: "y domain", showarrow: false };
  const edge = { ...look, y: rising ? 1 : 0, yanchor: rising ? "top" : "bottom", opacity: 0.75 };
  function shaded({ start, stop, label }, at) {
    if (!label || start > range?.[1]) return [];
    const late = start > (range?.[0] + 2 * range?.[1]) / 3;
    const side = late ? { x: Math.min(stop, range[1]), xanchor: "right" } : { x: start, xanchor: "left" };
    return [{ ...edge, ...side, name: `shade-${at}`, text: escapeLabel(`${shortened(label, 40)} (shaded)`) }];
  }
  const above = { ...look, y: 1, yanchor: "bottom", xanchor: rising ? "left" : "right" };
  return [...shades.flatMap(shaded), ...marks.map(({ x, label }, at) => ({ ...above, name: `mark-${at}`, text: escapeLabel(label), x }))];
}
