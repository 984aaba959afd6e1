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
    text: `<span style="color:${colour}">${SYMBOLS[symbol]}</span> ${names[at].map((row) => escapeLabel(row)).join("<br>")}`,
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
export function valueLabel({ key, value, x, y }, above, rising, [low, high]) {
  return {
    name: `value-${key}`,
    text: `<b>${escapeLabel(value)}</b>`,
    x,
    y: above ? y : Math.max(y, low + LINE * (high - low)),
    xanchor: above === rising ? "right" : "left",
    yanchor: above ? "bottom" : "top",
    borderpad: 3,
    showarrow: false,
  };
}

// Words above the plot, where no curve goes. A `raised` one is a line higher.
function headLabel(name, text, x, xanchor, raised = false) {
  const place = { x, y: 1, yref: "y domain", xanchor, yanchor: "bottom" };
  return { name, text: escapeLabel(text) + (raised ? "<br> " : ""), ...place, showarrow: false };
}

// A mark's label keeps to the side that the upper value does not take, and a shade's is a line higher.
export function headLabels({ shades, marks, rising }) {
  const shaded = ({ start, label }, at) =>
    label ? [headLabel(`shade-${at}`, `${shortened(label, 40)} (shaded)`, start, "left", true)] : [];
  const marked = ({ x, label }, at) => headLabel(`mark-${at}`, label, x, rising ? "left" : "right");
  return [...shades.flatMap(shaded), ...marks.map(marked)];
}
