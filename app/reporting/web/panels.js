// The figure of a `PanelPlot`: several plots of the same curves, two to a row, on the same axes.

import { lineShapes, lineTraces, xAxis, yAxis } from "./lines.js";
import { riskLabels } from "./risk_table.js";
import { LEGEND, MARGIN, layout } from "./style.js";
import { escapeLabel } from "./text.js";

const TOP = 60;
const [PANEL, UNDER, TITLE] = [250, 80, 30]; // Pixels for a panel's curves, its axis and counts, and the next title.

// The figure's height and foot in pixels; and as shares of the plot, the legend's place and each row's.
function spacing(rows, counted) {
  if (!counted) return { height: 100 + 225 * rows, foot: MARGIN.b, legend: 1.06, pitch: 1.14 / rows, gap: 0.14 };
  const tall = rows * PANEL + (rows - 1) * (UNDER + TITLE);
  const gap = (UNDER + TITLE) / tall;
  return { height: TOP + tall + UNDER, foot: UNDER, legend: 1 + TITLE / tall, pitch: PANEL / tall + gap, gap };
}

export function panelFigure({ panels, counted }) {
  const rows = Math.ceil(panels.length / 2);
  const { height, foot, legend, pitch, gap } = spacing(rows, counted);
  const [data, shapes, annotations, axes] = [[], [], [], {}];
  panels.forEach((plot, position) => {
    const [row, column, suffix] = [Math.floor(position / 2), position % 2, position ? position + 1 : ""];
    const [x, y, top] = [`x${suffix}`, `y${suffix}`, 1 - row * pitch];
    const across = { ...xAxis(plot), anchor: y, domain: [0.53 * column, 0.53 * column + 0.47] };
    const up = { ...yAxis(plot), anchor: x, domain: [Math.max(top - pitch + gap, 0), top] };
    axes[`xaxis${suffix}`] = counted || row === rows - 1 ? across : { ...across, title: null };
    axes[`yaxis${suffix}`] = column ? { ...up, title: null } : up;
    const named = !position && plot.lines.length > 1;
    for (const trace of lineTraces(plot)) {
      data.push({ ...trace, xaxis: x, yaxis: y, uid: x + trace.uid, showlegend: trace.showlegend && named });
    }
    shapes.push(...lineShapes(plot).map((shape) => ({ ...shape, xref: x, yref: `${y} domain` })));
    const corner = { xref: `${x} domain`, yref: `${y} domain`, x: 0, y: 1, xanchor: "left", yanchor: "bottom" };
    annotations.push({ ...corner, text: `<b>${escapeLabel(plot.title)}</b>`, showarrow: false });
    if (counted) annotations.push(...riskLabels(plot.at_risk, x, y, !column));
  });
  const room = { height, margin: { ...MARGIN, t: TOP, b: foot }, legend: { ...LEGEND, y: legend } };
  return { data, layout: layout({ ...room, ...axes, shapes, annotations, hovermode: "x unified" }) };
}
