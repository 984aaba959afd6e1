// Numbers at risk, in rows under a time axis. They hang from it by blank lines, to keep their place at any size of type.

import { countText, escapeLabel } from "./text.js";

const blank = (lines) => " <br>".repeat(lines);

// Under a plot of its own: the counts, and in the right margin a heading and each row's name.
export function riskTraces({ x, rows, names }, right, foot) {
  const look = { mode: "text", cliponaxis: false, hoverinfo: "skip", showlegend: false };
  const columns = x.map((_, at) => blank(3) + rows.map(({ counts }) => countText(counts[at])).join("<br>"));
  const [heading, ...groups] = names.map((name) => `\u2003\u2002${escapeLabel(name)}`);
  const beside = blank(2) + [`<i>${heading}</i>`, ...groups].join("<br>");
  return [
    { ...look, uid: "at-risk", x, y: x.map(() => foot), textposition: "bottom center", text: columns },
    { ...look, uid: "at-risk-names", x: [right], y: [foot], textposition: "bottom right", text: [beside] },
  ];
}

// Under a panel, which has one row and no margin on the right. If it is `named`, that is on the left.
export function riskLabels({ x, rows: [{ counts }] }, xref, yref, named) {
  const under = { yref: `${yref} domain`, y: 0, yanchor: "top", showarrow: false };
  const texts = counts.map((count) => countText(count));
  const name = { xref: `${xref} domain`, x: 0, xanchor: "right", xshift: -4 - 4 * texts[0].length };
  return [
    ...(named ? [{ ...under, ...name, text: `${blank(3)}<i>At risk</i>` }] : []),
    ...texts.map((text, at) => ({ ...under, xref, x: x[at], text: blank(3) + text })),
  ];
}
