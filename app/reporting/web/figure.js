// Turns a plot into a Plotly figure, whether its numbers came from Python or from predict.js.
//
// A plot is plain data with plain text: its `kind`, and the fields that app/reporting/figures/browser.py gives it.
// Its `meta` is what a saved picture needs: {key, title, warnings, stamp}.

import { heatFigure, heatSketch } from "./heat.js";
import { lineFigure } from "./lines.js";
import { panelFigure } from "./panels.js";
import { stackFigure } from "./stack.js";
import { MARGIN, axis, layout } from "./style.js";
import { escapeLabel } from "./text.js";

// A plot that no control moves may come as Plotly's own traces. Its text is their names, annotations, and axes' titles and ticks.
function traceFigure({ data, layout: { xaxis, yaxis, annotations = [], margin, ...rest } }) {
  const lines = (text) => text.split("\n").map((line) => escapeLabel(line)).join("<br>");
  const styled = ({ title, ticktext, ...settings }) => axis(title, { ...settings, ticktext: ticktext?.map(lines) });
  return {
    data: data.map((trace) => ({ ...trace, name: escapeLabel(trace.name) })),
    layout: layout({
      ...rest,
      xaxis: styled(xaxis),
      yaxis: styled(yaxis),
      annotations: annotations.map((each) => ({ ...each, text: escapeLabel(each.text) })),
      margin: { ...MARGIN, ...margin },
    }),
  };
}

const BUILDERS = { lines: lineFigure, stack: stackFigure, panels: panelFigure, heat: heatFigure, traces: traceFigure };

export function figureOf(plot) {
  const figure = BUILDERS[plot.kind](plot);
  return { data: figure.data, layout: { ...figure.layout, meta: plot.meta } };
}

// The `figure` for sketch.js to draw in a drag, and as text the `frame`: all that it leaves to Plotly.
export function sketchOf(plot) {
  if (plot.kind === "heat") return { figure: heatSketch(plot), frame: plot.value_title };
  const figure = figureOf(plot);
  const legend = figure.layout.showlegend === false ? [] : figure.data.filter((trace) => trace.showlegend);
  const texts = figure.data.filter((trace) => trace.mode === "text");
  const frame = [{ ...figure.layout, shapes: null, annotations: null }, legend.map((trace) => trace.name), texts];
  return { figure, frame: JSON.stringify(frame) };
}
