// The figure of a `StackPlot`: lines that have the same x and sum to 1, each filled on top of those before it.

import { endLabels, headLabels } from "./labels.js";
import { atRiskTraces, endsOf, lineLayout, lineShapes, pick, placesOf, stretches } from "./lines.js";
import { faded, listed } from "./style.js";
import { escapeLabel } from "./text.js";

// Paler where it is an extrapolation. Pointing gives each layer's own share and limits, not the running sum.
export function stackFigure(shares) {
  const plot = { ...shares, y_range: [0, 1], labelled: true };
  const ends = endsOf(plot);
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
  const annotations = [...headLabels(plot), ...endLabels(ends, 0, 1)];
  return { data: [...data, ...atRiskTraces(plot)], layout: { ...lineLayout(plot), shapes, annotations } };
}
