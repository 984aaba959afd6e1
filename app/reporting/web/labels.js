// Words on a plot of curves, as app/reporting/figures/{style,labels,risk_table}.py give them.

const LINE = 0.075; // The height allowed for a line of text, as a share of the y axis.
const WIDTHS = [24, 32, 40]; // The most characters in a line of a label: usually, and then for long or many names.

export const SYMBOLS = {
  circle: "●",
  "circle-open": "○",
  square: "■",
  "square-open": "□",
  diamond: "◆",
  "triangle-up": "▲",
  "triangle-down": "▼",
  "diamond-open": "◇",
};

// Lines of at most `width` characters, broken at spaces, after the hyphen of a word, or within a word that is too long.
function wrap(text, width) {
  const lines = [""];
  for (let piece of text.split(/(\s+)|(?<=\p{L}{2}-)(?=\p{L}{2})/u).filter(Boolean)) {
    while (lines.at(-1).length + piece.length > width) {
      const room = piece.length > width ? width - lines.at(-1).length : 0;
      lines.push(lines.pop() + piece.slice(0, room), "");
      piece = piece.slice(room).trimStart();
    }
    lines.push(lines.pop() + piece);
  }
  return lines.map((line) => line.trimEnd()).filter(Boolean);
}

// Text that Plotly shows as it is, in lines of at most `width` characters.
export function escapeLabel(text, width = 0) {
  const escaped = (line) =>
    line.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;").replace(/%\{/g, "%&#123;");
  return (width ? wrap(text, width) : [text]).map(escaped).join("<br>");
}

export const shortened = (text, width) => (text.length <= width ? text : `${text.slice(0, width - 1).trimEnd()}…`);

// Each name in lines, which are longer if it is long or the names would not all fit.
export function labelRows(ends, [least, ...wider] = WIDTHS) {
  const rows = ends.map(({ name }) => wrap(name, Math.min(Math.max(least, Math.floor(name.length / 3)), WIDTHS.at(-1))));
  const names = rows.map((each) => (each.length ? each : [""]));
  return wider.length && LINE * names.flat().length > 1 ? labelRows(ends, wider) : names;
}

// The middles of labels, in their own order and clear of each other: pushed up from `low`, then down from `high`.
function spread(wanted, heights, low, high) {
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
export function headLabel(name, text, x, xanchor, raised = false) {
  const place = { x, y: 1, yref: "y domain", xanchor, yanchor: "bottom" };
  return { name, text: escapeLabel(text) + (raised ? "<br> " : ""), ...place, showarrow: false };
}
