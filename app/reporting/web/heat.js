// The figure of a `HeatPlot`, and its sketch for a drag.
//
// `cells` holds rows of {value, lower, upper, extrapolated, greyed, note}, and a bin is {low, high, size}. In a drag a
// cell may be missing, or lack its limits.

import { fixed, significant } from "./numbers.js";
import { GREY, axis, faded, layout, listed } from "./style.js";
import { countText, escapeLabel } from "./text.js";

const [NEUTRAL, GREYED, GREYED_TEXT, WAITING, TEXT] = ["#f3f3f1", "#cfd1d4", "#55595f", "#85898f14", "#222"];
const GAP = 0.002; // On each side of a sketched cell, as a share of the axis.
const COUNTS = 0.13; // The share of the plot that the bars take.
const BAR_FONT = { size: 11 };

export const decimalsFor = (reach) => Math.min(Math.max(1 - Math.floor(Math.log10(reach)), 0), 4);
export const cellText = ({ value, extrapolated }, decimals) => fixed(value, decimals) + (extrapolated ? "*" : "");

// The map; and over it any grey cells, which leave their hover to it.
function cellTraces({ x, y, cells, reach, value_title, colours }) {
  const each = (part, missing = null) => cells.map((row) => row.map((cell) => (cell ? part(cell) : missing)));
  const [title, decimals] = [escapeLabel(value_title), decimalsFor(reach)];
  const number = (name) => `%{${name}:.${decimals + 1}f}`;
  const grid = { type: "heatmap", x: listed(x), y: listed(y), texttemplate: "%{text}", xgap: 2, ygap: 2 };
  const values = {
    ...grid,
    z: each(({ value }) => listed([value])[0]),
    text: each((cell) => cellText(cell, decimals), ""),
    customdata: each(({ lower, upper }) => listed([lower, upper])),
    hovertext: each(({ note }) => escapeLabel(note, 50)),
    hovertemplate: `${title}: ${number("z")} (${number("customdata[0]")} to ${number("customdata[1]")})<br>%{hovertext}<extra></extra>`,
    zmin: -reach,
    zmax: reach,
    colorscale: [[0, colours.loss], [0.5, NEUTRAL], [1, colours.gain]],
    colorbar: { title: { text: title, side: "right" }, thickness: 12, outlinecolor: faded(GREY, 0.4) },
  };
  const cover = {
    ...grid,
    z: each(({ greyed }) => (greyed ? 0 : null)),
    text: each((cell) => (cell.greyed ? cellText(cell, decimals) : ""), ""),
    textfont: { color: GREYED_TEXT },
    colorscale: [[0, GREYED], [1, GREYED]],
    showscale: false,
    hoverinfo: "skip",
  };
  return cells.flat().some((cell) => cell?.greyed) ? [values, cover] : [values];
}

// The counts along the top and along the right. Each has the `range` of its axis, and the `top` of its own scale.
function histograms(plot) {
  return (plot.bin_title ? ["xy", "yx"] : []).map(([along, across]) => {
    const [ticks, half] = [plot[along], (plot[along][1] - plot[along][0]) / 2];
    const [first, last] = listed([ticks[0] - half, ticks.at(-1) + half]);
    const bars = plot[`${along}_bins`]
      .map(({ low, high, size }) => ({ low: Math.max(low, first), high: Math.min(high, last), size }))
      .filter(({ low, high }) => high - low > half / 10)
      .map(({ low, high, size }) => ({ middle: (low + high) / 2, width: 0.94 * (high - low), size, text: countText(size) }));
    const top = 1.7 * Math.max(1, ...bars.map(({ size }) => size));
    return { along, across, range: [first, last], top, bars, colour: faded(plot.colours.bars, 0.45) };
  });
}

function barTrace({ along, across, bars, colour }) {
  const each = (part) => bars.map((bar) => bar[part]);
  return {
    type: "bar",
    orientation: along === "x" ? "v" : "h",
    [along]: listed(each("middle")),
    [across]: each("size"),
    [`${across}axis`]: `${across}2`,
    width: listed(each("width")),
    text: each("text"),
    textposition: "outside",
    constraintext: "none",
    textfont: BAR_FONT,
    marker: { color: colour },
    hoverinfo: "skip",
  };
}

function binTitles({ bin_title }) {
  const corner = { xref: "paper", yref: "paper", x: 1 - COUNTS, y: 1 - COUNTS, xanchor: "left", yanchor: "bottom" };
  return bin_title ? [{ ...corner, text: escapeLabel(bin_title, 10), align: "left", opacity: 0.75, showarrow: false }] : [];
}

export function heatFigure(plot) {
  const ticked = (title, ticks) => axis(title, { tickvals: listed(ticks), showgrid: false, showline: false });
  const [axes, counts] = [{ xaxis: ticked(plot.x_title, plot.x), yaxis: ticked(plot.y_title, plot.y) }, histograms(plot)];
  for (const { along, across, range, top } of counts) {
    Object.assign(axes[`${along}axis`], { range, domain: [0, 0.99 - COUNTS] });
    axes[`${across}axis2`] = { domain: [1 - COUNTS, 1], range: [0, top], visible: false };
  }
  const more = counts.length ? { height: 450, showlegend: false, annotations: binTitles(plot) } : {};
  return { data: [...cellTraces(plot), ...counts.map(barTrace)], layout: layout({ ...axes, ...more }) };
}

// The colour of a value from −1 to 1.
function colourAt({ loss, gain }, share) {
  const part = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const [end, weight] = [share < 0 ? loss : gain, Math.min(Math.abs(share), 1)];
  return `rgb(${[1, 3, 5].map((at) => Math.round(part(NEUTRAL, at) + weight * (part(end, at) - part(NEUTRAL, at))))})`;
}

// The map as boxes and labels, placed by shares of the axes, so that no change of its rows and columns needs Plotly.
export function heatSketch(plot) {
  const [shapes, annotations, decimals] = [[], binTitles(plot), decimalsFor(plot.reach)];
  const shares = { xref: "x domain", yref: "y domain" };
  const box = (fillcolor, place) => shapes.push({ ...shares, type: "rect", line: { width: 0 }, fillcolor, ...place });
  const label = (text, look) => annotations.push({ ...shares, text, showarrow: false, yanchor: "middle", ...look });
  const [xs, ys] = [plot.x, plot.y].map((ticks) => ticks.map((_, at) => (at + 0.5) / ticks.length));
  xs.forEach((x, at) => label(String(significant(plot.x[at], 6)), { x, y: 0, yanchor: "top" }));
  ys.forEach((y, at) => label(String(significant(plot.y[at], 6)), { x: 0, y, xanchor: "right" }));
  label(escapeLabel(plot.x_title, 70), { x: 0.5, y: 0, yanchor: "top", yshift: -24, font: { scale: 1.2 } });
  const [width, height] = [0.5 / xs.length - GAP, 0.5 / ys.length - 2 * GAP];
  ys.forEach((y, row) =>
    xs.forEach((x, column) => {
      const cell = plot.cells[row][column];
      const fill = !cell ? WAITING : cell.greyed ? GREYED : colourAt(plot.colours, cell.value / plot.reach);
      box(fill, { x0: x - width, x1: x + width, y0: y - height, y1: y + height });
      if (cell) label(cellText(cell, decimals), { x, y, font: { color: cell.greyed ? GREYED_TEXT : TEXT } });
    }),
  );
  for (const { along, across, range: [first, last], top, bars, colour } of histograms(plot)) {
    const [own, share] = [{ [`${across}ref`]: `${across}2 domain` }, (time) => (time - first) / (last - first)];
    const anchor = across === "y" ? { yanchor: "bottom" } : { xanchor: "left" };
    for (const { middle, width, size, text } of bars) {
      const sides = { [`${along}0`]: share(middle - width / 2), [`${along}1`]: share(middle + width / 2) };
      box(colour, { ...own, ...sides, [`${across}0`]: 0, [`${across}1`]: size / top });
      label(text, { ...own, ...anchor, [along]: share(middle), [across]: size / top, font: BAR_FONT });
    }
  }
  return { data: [], layout: { shapes, annotations } };
}
