// Puts new numbers into a figure that Python built, as app/reporting/figures/{lines,stack}.py would.
//
// A line has the fields of Python's `Line`, and a plot those of `LinePlot` in camel case, but for its x axis, which
// stays as Python set it. A shade is {start, stop, label}, and a mark {x, label}.

import { endLabels, escapeLabel, headLabel, labelRows, rightMargin, shortened, valueLabel } from "./labels.js";
import { significant } from "./numbers.js";

export const GREY = "#85898f";

export function faded(colour, alpha) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${red},${green},${blue},${alpha})`;
}

export const listed = (values) => Array.from(values, (value) => (Number.isFinite(value) ? significant(value, 7) : null));

const pick = (values, places) => places.map((at) => values[at]);
const placesOf = (flags) => flags.flatMap((flag, at) => (flag ? [at] : []));

// The points of the supported and of the extrapolated stretch. They share a point, so that they join.
function stretches({ x, extrapolated }) {
  const beyond = (at) => Boolean(extrapolated?.[at]);
  return [x.map((_, at) => !beyond(at)), x.map((_, at) => beyond(at - 1) || beyond(at) || beyond(at + 1))];
}

function runsOf(places) {
  const runs = [];
  for (const at of places) {
    if (runs.at(-1)?.at(-1) === at - 1) runs.at(-1).push(at);
    else runs.push([at]);
  }
  return runs;
}

function bands(line, keepEmpty) {
  if (!line.lower || line.band === false) return [];
  return stretches(line).flatMap((points, beyond) => {
    const known = placesOf(points).filter((at) => Number.isFinite(line.lower[at] + line.upper[at]));
    const runs = runsOf(known).filter((run) => run.length > 1);
    if (!runs.length && !keepEmpty) return [];
    const around = (out, back) =>
      listed(runs.flatMap((run) => [...pick(out, run), ...pick(back, run).reverse(), NaN]).slice(0, -1));
    return {
      uid: `band${line.key}-${beyond}`,
      x: around(line.x, line.x),
      y: around(line.upper, line.lower),
      mode: "none",
      fill: "toself",
      fillcolor: faded(line.colour, (line.muted ? 0.12 : 0.2) * (beyond ? 0.4 : 1)),
      hoverinfo: "skip",
      legendgroup: line.key,
      showlegend: false,
    };
  });
}

function curves(line, number, keepEmpty) {
  const hover = `%{y${number}}` + (line.lower ? ` (%{customdata[0]${number}} to %{customdata[1]${number}})` : "");
  return stretches(line).flatMap((points, beyond) => {
    const used = placesOf(points);
    // The supported stretch stays even when it is empty, because it carries the legend's entry.
    if (beyond && !used.length && !keepEmpty) return [];
    const kept = [...points.keys()].slice(used[0] ?? 0, (used.at(-1) ?? 0) + 1);
    return {
      uid: `line${line.key}-${beyond}`,
      name: escapeLabel(line.name, 48),
      x: listed(pick(line.x, kept)),
      y: listed(kept.map((at) => (points[at] ? line.y[at] : NaN))),
      mode: "lines",
      line: {
        color: line.muted ? faded(line.colour, 0.85) : line.colour,
        width: line.muted ? 1.7 : beyond ? 2 : 3,
        dash: beyond ? "2px,4px" : line.dashed ? "9px,5px" : "solid",
        shape: "linear",
      },
      hovertemplate: hover + (beyond ? ", extrapolated" : ""),
      legendgroup: line.key,
      legendrank: line.rank + 1,
      showlegend: !beyond,
      ...(line.lower && { customdata: kept.map((at) => listed([line.lower[at], line.upper[at]])) }),
    };
  });
}

// A line's height at `x`, or NaN where it does not reach.
export function heightAt(line, x) {
  const last = line.x.at(-1);
  if (x < line.x[0] || x > last + 1e-8 + 1e-5 * Math.abs(last)) return NaN;
  const at = line.x.findIndex((each) => each > x);
  if (at < 0) return line.y.at(-1);
  return line.y[at - 1] + ((line.y[at] - line.y[at - 1]) * (x - line.x[at - 1])) / (line.x[at] - line.x[at - 1]);
}

function point(line, x) {
  const marker = { symbol: line.symbol, color: line.colour, size: 10, line: { width: 2, color: line.colour } };
  const place = { x: [x], y: listed([heightAt(line, x)]), cliponaxis: false };
  return { ...place, uid: `point${line.key}`, mode: "markers", marker, hoverinfo: "skip", showlegend: false };
}

const keyed = ({ lines }) => lines.map((line, rank) => ({ symbol: "circle", ...line, rank, key: line.key || String(rank) }));
const yLimits = (plot) => plot.yRange ?? [0, 1.02];

// Bands under curves, and the background under the foreground.
export function lineTraces(plot) {
  const { labelled, marks = [] } = plot;
  const lines = keyed(plot).sort((one, other) => Number(!one.muted) - Number(!other.muted));
  const number = plot.signed ? ":+.0%" : plot.percent ? ":.0%" : ":.3~r";
  return [
    ...lines.flatMap((line) => bands(line, labelled)),
    ...lines.flatMap((line) => curves(line, number, labelled)),
    ...(labelled && marks.length ? lines.map((line) => point(line, marks[0].x)) : []),
    ...riskTraces(plot),
  ];
}

const riskTraces = (plot) =>
  (plot.atRisk?.traces ?? []).map((trace) => ({ ...trace, y: trace.y.map(() => yLimits(plot)[0]) }));

export function lineShapes({ shades = [], marks = [] }) {
  const tall = { yref: "y domain", y0: 0, y1: 1, layer: "below" };
  const shade = { type: "rect", fillcolor: faded(GREY, 0.16), line: { width: 0 }, ...tall };
  const mark = { type: "line", line: { width: 1, color: GREY }, ...tall };
  return [
    ...shades.map(({ start, stop }, at) => ({ ...shade, name: `shade-${at}`, x0: start, x1: stop })),
    ...marks.map(({ x }, at) => ({ ...mark, name: `mark-${at}`, x0: x, x1: x })),
  ];
}

function endsOf(plot, right) {
  return (plot.labelled ? keyed(plot) : []).map((line) => {
    const x = Math.min(line.x.at(-1), right);
    return { ...line, x, y: heightAt(line, x) };
  });
}

function headLabels({ shades = [], marks = [], rising }) {
  const shaded = ({ start, label }, at) =>
    label ? [headLabel(`shade-${at}`, `${shortened(label, 40)} (shaded)`, start, "left", true)] : [];
  const marked = ({ x, label }, at) => headLabel(`mark-${at}`, label, x, rising ? "left" : "right");
  return [...shades.flatMap(shaded), ...marks.map(marked)];
}

// The highest value goes above its point, and the other below.
function valueLabels(plot) {
  const x = plot.marks?.[0]?.x;
  const valued = keyed(plot)
    .filter((line) => line.value && x !== undefined)
    .map((line) => ({ ...line, x, y: heightAt(line, x) }))
    .filter(({ y }) => Number.isFinite(y));
  const top = valued.find(({ y }) => valued.every((other) => other.y <= y));
  return valued.map((each) => valueLabel(each, each === top, Boolean(plot.rising), yLimits(plot)));
}

function annotations(plot, ends) {
  const { shades = [], marks = [], rising } = plot;
  const [low, high] = yLimits(plot);
  if (plot.labelled) return [...headLabels(plot), ...endLabels(ends, low, high), ...valueLabels(plot)];
  const look = { yref: "y domain", showarrow: false, xanchor: "left", opacity: 0.75 };
  const places = [
    ...shades.map(({ start, label }) => [start, rising ? 0.9 : 0, label]),
    ...marks.map(({ x, label }) => [x, 1, label]),
  ];
  return places.filter(([, , text]) => text).map(([x, y, text]) => ({ ...look, x, y, text: escapeLabel(text, 40) }));
}

export const retitled = (axis, title) => ({ ...axis, title: { ...axis.title, text: escapeLabel(title, 70) } });

function yAxis(given, plot) {
  const axis = retitled(given, plot.yTitle);
  if (!plot.percent) return plot.yRange ? { ...axis, range: plot.yRange } : axis;
  const zero = { zerolinecolor: GREY, zerolinewidth: 1.5, labelalias: { "+0%": "0" } };
  for (const name of Object.keys(zero)) delete axis[name];
  const shares = { range: yLimits(plot), zeroline: Boolean(plot.signed), tickformat: plot.signed ? "+.0%" : ".0%" };
  return { ...axis, ...shares, ...(plot.signed && zero) };
}

// Margins for the labels and the numbers at risk.
function room(plot, ends) {
  const under = plot.atRisk?.names ?? [];
  const beside = [...under, ...labelRows(ends).flat()];
  const top = plot.labelled ? (plot.shades?.length ? 42 : 26) : 36;
  return { l: 64, r: beside.length ? rightMargin(beside) : 16, t: top, b: 52 + 18 * under.length };
}

function lineLayout(layout, plot) {
  const ends = endsOf(plot, layout.xaxis.range?.[1] ?? Infinity);
  return {
    ...layout,
    yaxis: yAxis(layout.yaxis, plot),
    margin: room(plot, ends),
    shapes: lineShapes(plot),
    annotations: annotations(plot, ends),
    showlegend: plot.lines.length > 1 && !plot.labelled,
  };
}

export const lineFigure = ({ layout }, plot) => ({ data: lineTraces(plot), layout: lineLayout(layout, plot) });

// The lines, which have the same x and sum to 1, each filled on top of those before it.
export function stackFigure({ layout }, shares) {
  const plot = { ...shares, yRange: [0, 1], labelled: true };
  const ends = endsOf(plot, layout.xaxis.range[1]);
  let high = plot.lines[0].x.map(() => 0);
  const data = plot.lines.flatMap((line, rank) => {
    const [low, name] = [high, escapeLabel(line.name, 48)];
    high = low.map((below, at) => below + line.y[at]);
    Object.assign(ends[rank], { y: (low.at(-1) + high.at(-1)) / 2, symbol: "square" });
    const layer = (places, beyond) => ({
      name,
      uid: `layer${rank}-${beyond}`,
      x: listed([...pick(line.x, places), ...pick(line.x, places).reverse()]),
      y: listed([...pick(high, places), ...pick(low, places).reverse()]),
      mode: "none",
      fill: "toself",
      fillcolor: faded(line.colour, beyond ? 0.55 : 1),
      hoverinfo: "skip",
    });
    const edge = {
      name,
      uid: `edge${rank}`,
      x: listed(line.x),
      y: listed(high),
      mode: "lines",
      line: { color: line.colour, width: 1 },
      customdata: line.x.map((_, at) => listed([line.y[at], line.lower[at], line.upper[at]])),
      text: line.x.map((_, at) => (line.extrapolated[at] ? ", extrapolated" : "")),
      hovertemplate: "%{customdata[0]:.0%} (%{customdata[1]:.0%} to %{customdata[2]:.0%})%{text}",
    };
    return [...stretches(line).map(placesOf).map(layer), edge];
  });
  const shapes = lineShapes(plot).map((shape) => ({ ...shape, layer: "above", line: { width: 2, color: "#fff" } }));
  const labels = [...headLabels(plot), ...endLabels(ends, 0, 1)];
  return { data: [...data, ...riskTraces(plot)], layout: { ...lineLayout(layout, plot), shapes, annotations: labels } };
}
