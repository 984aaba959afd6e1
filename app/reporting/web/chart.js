// Draws a figure from figure.js with plotly.js. Pages import this file, and reports hold a copy of it.

import { escapeLabel, wrap } from "./text.js";

const FONT = '"Source Sans", "Source Sans Pro", "Segoe UI", Arial, sans-serif';

function stamp(meta, margin) {
  const place = { xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "bottom" };
  const text = { text: escapeLabel(meta.stamp), showarrow: false, opacity: 0.65, font: { size: 11 } };
  return { ...place, ...text, yshift: -margin.b };
}

// A picture is made from XML, which cannot hold control characters.
const storable = (_, value) => (typeof value === "string" ? value.replace(/[\x00-\x1f]/g, " ") : value);

// The most that a saved picture's legend needs. Plotly would let one of several rows run into the title.
function legendHeight(data) {
  const names = data.filter((trace) => trace.name && trace.showlegend !== false).map(({ name }) => name.split("<br>"));
  const widest = 50 + 7.5 * Math.max(0, ...names.flat().map((line) => line.replace(/&#?\w+;/g, "&").length));
  const rows = Math.ceil(names.length / Math.max(Math.floor(850 / widest), 1));
  return rows * (4 + 19 * Math.max(0, ...names.map((lines) => lines.length)));
}

// A saved picture leaves the page behind, so it takes the title and the model's warnings along.
function savePicture(element, format) {
  const { data, layout } = JSON.parse(JSON.stringify({ data: element.data, layout: element.layout }, storable));
  const meta = layout.meta ?? { key: "plot", title: "", warnings: [] };
  const lines = meta.warnings.flatMap((warning) => wrap(`Warning: ${warning}`, 140)).map((line) => escapeLabel(line));
  const above = 24 + Math.max(legendHeight(data), 26);
  const below = lines.length ? 16 * lines.length + 12 : 0;
  const place = { xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "top", align: "right" };
  const warnings = { text: lines.join("<br>"), showarrow: false, font: { size: 12, color: "#9a3412" } };
  if (below) layout.annotations.push({ ...place, ...warnings, yshift: -layout.margin.b - 4 });
  Object.assign(layout, {
    title: { text: escapeLabel(meta.title), x: 0.01, y: 1, yanchor: "top", pad: { t: 14 } },
    margin: { ...layout.margin, t: layout.margin.t + above, b: layout.margin.b + below },
    paper_bgcolor: "#fff",
    font: { family: "Arial, sans-serif", size: 14, color: "#222" },
  });
  const size = { width: 1000, height: Math.max(layout.height, 480) + above + below };
  const options = { format, filename: meta.key, scale: format === "png" ? 2 : 1, ...size };
  return Plotly.downloadImage({ data, layout }, options);
}

function saveButton(format) {
  const name = format.toUpperCase();
  const label = `<text x="20" y="16" text-anchor="middle" font-size="18" font-family="Arial" fill="#85898f">`;
  return {
    name: `Save as ${name}`,
    icon: { svg: `<svg viewBox="0 0 40 20" xmlns="http://www.w3.org/2000/svg">${label}${name}</text></svg>` },
    click: (element) => savePicture(element, format),
  };
}

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  modeBarButtons: [[saveButton("png"), saveButton("svg")], ["zoom2d", "pan2d", "resetScale2d"]],
};

export function magnified(trace, scale) {
  if (scale === 1 || !trace.line?.width) return trace;
  const dash = trace.line.dash?.replace(/\d+(?=px)/g, (length) => Math.round(length * scale));
  return { ...trace, line: { ...trace.line, width: trace.line.width * scale, dash } };
}

// On a narrow chart Plotly would turn the ticks' labels, and push the axis's title onto the numbers at risk.
function thinTicks(layout, size) {
  const { dtick, range, domain = [0, 1] } = layout.xaxis ?? {};
  if (typeof dtick !== "number" || !range) return;
  const length = (layout.width - layout.margin.l - layout.margin.r) * (domain[1] - domain[0]);
  const label = size * (0.6 + 0.55 * String(Number((Math.ceil(range[1] / dtick) * dtick).toPrecision(6))).length);
  const room = (Math.max(length, label) * dtick) / (range[1] - range[0]);
  Object.assign(layout.xaxis, { dtick: dtick * Math.ceil(label / room), tickangle: 0 });
}

// What a screen reader says of a chart. The sentence and the table beside it give its numbers.
function described({ data, layout }) {
  const parser = new DOMParser();
  const plain = (text) => parser.parseFromString(text.replaceAll("<br>", " "), "text/html").body.textContent;
  const axes = [layout.yaxis, layout.xaxis].map((axis) => axis?.title?.text).filter(Boolean);
  const names = new Set(data.map((trace) => trace.name).filter(Boolean));
  const drawn = [axes.join(" against "), [...names].join("; ")].filter(Boolean).map(plain);
  return ["Chart", layout.meta?.title, ...drawn].filter(Boolean).join(". ");
}

// The element's own size, colour and font size apply. The user's zoom holds until the axes themselves change.
export function drawChart(element, figure) {
  const style = getComputedStyle(element);
  const layout = structuredClone(figure.layout);
  const size = parseFloat(style.fontSize);
  const dark = style.color.match(/[\d.]+/g).slice(0, 3).reduce((sum, part) => sum + Number(part), 0) > 384;
  for (const side of "lrtb") layout.margin[side] *= size / 14;
  layout.annotations ??= [];
  if (layout.meta?.stamp) {
    layout.margin.b += 14;
    layout.annotations.push(stamp(layout.meta, layout.margin));
  }
  Object.assign(layout, {
    width: element.clientWidth,
    height: element.clientHeight,
    font: { family: FONT, size, color: style.color },
    hoverlabel: { bgcolor: dark ? "#262730" : "#fff", font: { color: style.color }, namelength: -1 },
    modebar: { orientation: "v", bgcolor: "rgba(0,0,0,0)", color: "#85898f", activecolor: style.color },
    uirevision: JSON.stringify([figure.layout.xaxis?.range, figure.layout.yaxis?.title]),
  });
  thinTicks(layout, size);
  // On a touch screen a swipe over the chart should scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  const drawing = Plotly.react(element, figure.data.map((trace) => magnified(trace, size / 14)), layout, CONFIG);
  element.setAttribute("role", "figure");
  element.setAttribute("aria-label", described(figure));
  for (const layer of element.querySelectorAll(".main-svg")) layer.setAttribute("aria-hidden", "true");
  return drawing;
}
