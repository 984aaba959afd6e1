// The figure of a `LinePlot`: curves with confidence bands. Python's `Line` and `LinePlot` say what each field means.

import { endLabels, headLabels, labelRows, rightMargin, valueLabel } from "./labels.js";
import { riskTraces } from "./risk_table.js";
import { GREY, HEIGHT, MARGIN, axis, faded, layout, listed } from "./style.js";
import { escapeLabel } from "./text.js";

const ROW = 18; // Pixels for a row of numbers at risk.

export const pick = (values, places) => places.map((at) => values[at]);
export const placesOf = (flags) => flags.flatMap((flag, at) => (flag ? [at] : []));

// The points of the supported and of the extrapolated stretch. They share a point, so that they join.
export function stretches({ x, extrapolated }) {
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
    const known = placesOf(points).filter((at) => Number.isFinite(line.lower[at]) && Number.isFinite(line.upper[at]));
    const runs = runsOf(known).filter((run) => run.length > 1);
    if (!runs.length && !keepEmpty) return [];
    // A step's outline has two corners at each time, and holds each height until the next.
    const side = (values, run, lag) => pick(values, line.step ? run.flatMap((at) => [at, at]).slice(lag, 2 * run.length - 1 + lag) : run);
    const around = (out, back, lag) =>
      listed(runs.flatMap((run) => [...side(out, run, lag), ...side(back, run, lag).reverse(), NaN]).slice(0, -1));
    return {
      uid: `band${line.key}-${beyond}`,
      x: around(line.x, line.x, 1),
      y: around(line.upper, line.lower, 0),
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
        shape: line.step ? "hv" : "linear",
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
  const height = (place) => line.y.at(place) ?? NaN;
  if (at < 0 || line.step || line.x[at - 1] === x) return height(at < 0 ? -1 : at - 1);
  return height(at - 1) + ((height(at) - height(at - 1)) * (x - line.x[at - 1])) / (line.x[at] - line.x[at - 1]);
}

function point(line, x) {
  const marker = { symbol: line.symbol, color: line.colour, size: 10, line: { width: 2, color: line.colour } };
  const place = { x: [x], y: listed([heightAt(line, x)]), cliponaxis: false };
  return { ...place, uid: `point${line.key}`, mode: "markers", marker, hoverinfo: "skip", showlegend: false };
}

function censorings(line) {
  const marker = { symbol: "line-ns-open", color: line.colour, size: 9, line: { width: 1.3 } };
  const place = { x: line.censored, y: listed(line.censored.map((x) => heightAt(line, x))) };
  return { ...place, uid: `censored${line.key}`, mode: "markers", marker, hoverinfo: "skip", showlegend: false };
}

const keyed = ({ lines }) => lines.map((line, rank) => ({ ...line, rank, key: line.key || String(rank) }));
const yLimits = (plot) => plot.y_range ?? [0, 1.02];

function bars({ name, x, y }) {
  const look = { mode: "none", fill: "toself", fillcolor: faded(GREY, 0.45), hoverinfo: "skip" };
  return { ...look, uid: "bars", name: escapeLabel(name), x, y };
}

// Bands under curves, and the background under the foreground.
export function lineTraces(plot) {
  const { labelled, marks, histogram } = plot;
  const lines = keyed(plot).sort((one, other) => Number(!one.muted) - Number(!other.muted));
  const number = plot.signed ? ":+.0%" : plot.percent ? ":.0%" : ":.3~r";
  return [
    ...(histogram ? [bars(histogram)] : []),
    ...lines.flatMap((line) => bands(line, labelled)),
    ...lines.flatMap((line) => curves(line, number, labelled)),
    ...lines.filter((line) => line.censored?.length).map(censorings),
    ...(labelled && marks.length ? lines.map((line) => point(line, marks[0].x)) : []),
  ];
}

export const atRiskTraces = (plot) =>
  plot.at_risk && plot.x_range ? riskTraces(plot.at_risk, plot.x_range[1], yLimits(plot)[0]) : [];

export function lineShapes({ shades, marks }) {
  const tall = { yref: "y domain", y0: 0, y1: 1, layer: "below" };
  const shade = { type: "rect", fillcolor: faded(GREY, 0.16), line: { width: 0 }, ...tall };
  const mark = { type: "line", line: { width: 1, color: GREY }, ...tall };
  return [
    ...shades.map(({ start, stop }, at) => ({ ...shade, name: `shade-${at}`, x0: start, x1: stop })),
    ...marks.map(({ x }, at) => ({ ...mark, name: `mark-${at}`, x0: x, x1: x })),
  ];
}

export function endsOf(plot) {
  return (plot.labelled ? keyed(plot) : []).map((line) => {
    const x = Math.min(line.x.at(-1), plot.x_range?.[1] ?? Infinity);
    return { ...line, x, y: heightAt(line, x) };
  });
}

// The highest value goes above its point, and the other below.
function valueLabels(plot) {
  const x = plot.marks[0]?.x;
  const valued = keyed(plot)
    .filter((line) => line.value && x !== undefined)
    .map((line) => ({ ...line, x, y: heightAt(line, x) }))
    .filter(({ y }) => Number.isFinite(y));
  const top = valued.find(({ y }) => valued.every((other) => other.y <= y));
  return valued.map((each) => valueLabel(each, each === top, plot.rising, yLimits(plot)));
}

function annotations(plot) {
  const { shades, marks, rising } = plot;
  const [low, high] = yLimits(plot);
  if (plot.labelled) return [...headLabels(plot), ...endLabels(endsOf(plot), low, high), ...valueLabels(plot)];
  // Under a legend, marks are named at the head, and shades at the foot or, over rising curves, below the marks.
  const look = { yref: "y domain", showarrow: false, xanchor: "left", opacity: 0.75 };
  const places = [
    ...shades.map(({ start, label }) => [start, rising ? 0.9 : 0, label]),
    ...marks.map(({ x, label }) => [x, 1, label]),
  ];
  return places.filter(([, , text]) => text).map(([x, y, text]) => ({ ...look, x, y, text: escapeLabel(text, 40) }));
}

export function xAxis({ x_title, x_range: range, x_step, x_percent }) {
  if (x_percent) return axis(x_title, { range, tickformat: ".0%", hoverformat: ".0%" });
  return axis(x_title, { range, dtick: x_step, hoverformat: ".3~r" });
}

export function yAxis(plot) {
  const zero = { zeroline: true, zerolinecolor: GREY, zerolinewidth: 1.5, labelalias: { "+0%": "0" } };
  if (plot.signed) return axis(plot.y_title, { range: yLimits(plot), tickformat: "+.0%", ...zero });
  if (plot.percent) return axis(plot.y_title, { range: yLimits(plot), tickformat: ".0%" });
  return axis(plot.y_title, { range: plot.y_range, rangemode: "tozero", exponentformat: "none" });
}

// Margins for the labels and the numbers at risk, and the height that keeps the curves their own.
// A plot whose names change in a drag keeps one margin by giving `room_for`: the lines whose names set it.
function room({ lines, room_for = lines, labelled, at_risk }) {
  const under = at_risk?.names ?? [];
  const beside = [...under, ...labelRows(labelled ? room_for : []).flat()];
  const [r, t] = [beside.length ? rightMargin(beside) : MARGIN.r, labelled ? 26 : MARGIN.t];
  return { margin: { ...MARGIN, r, t, b: MARGIN.b + ROW * under.length }, height: HEIGHT + ROW * under.length };
}

export function lineLayout(plot) {
  const showlegend = plot.lines.length > 1 && !plot.labelled;
  return layout({ xaxis: xAxis(plot), yaxis: yAxis(plot), hovermode: "x unified", showlegend, ...room(plot) });
}

export const lineFigure = (plot) => ({
  data: [...lineTraces(plot), ...atRiskTraces(plot)],
  layout: { ...lineLayout(plot), shapes: lineShapes(plot), annotations: annotations(plot) },
});
