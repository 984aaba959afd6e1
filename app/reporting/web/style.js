// The look that all figures share.

import { significant } from "./numbers.js";
import { escapeLabel } from "./text.js";

export const GREY = "#85898f";
export const MARGIN = { l: 64, r: 16, t: 36, b: 52 };
export const LEGEND = { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" };
export const HEIGHT = 400;

export function faded(colour, alpha) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${red},${green},${blue},${alpha})`;
}

// Seven significant digits, and null where a number is not finite.
export const listed = (values) => Array.from(values, (value) => (Number.isFinite(value) ? significant(value, 7) : null));

// An axis with a plain-text title. Settings that are null are left to Plotly.
export const axis = (title, settings) => ({
  title: { text: escapeLabel(title, 70), standoff: 8 },
  gridcolor: faded(GREY, 0.18),
  linecolor: faded(GREY, 0.6),
  showline: true,
  zeroline: false,
  automargin: true,
  ...Object.fromEntries(Object.entries(settings).filter(([, value]) => (value ?? null) !== null)),
});

// A transparent layout. The page sets the text's colour and size, so one figure serves every theme.
export const layout = (settings) => ({
  height: HEIGHT,
  margin: MARGIN,
  paper_bgcolor: "rgba(0,0,0,0)",
  plot_bgcolor: "rgba(0,0,0,0)",
  legend: LEGEND,
  ...settings,
});
