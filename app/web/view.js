// A result on a page: HTML above and below a chart, each updated in place. The server has escaped the HTML.

import { drawChart } from "./chart.js";

await new Promise((resolve, reject) => {
  const script = Object.assign(document.createElement("script"), { onload: resolve, onerror: reject });
  script.src = "/web/plotly.min.js";
  document.head.append(script);
});

const REST = 150; // A chart out of sight waits this many milliseconds for the sliders to come to rest.
const views = new Map();

class View {
  constructor(parent) {
    parent.classList.add("aft-section");
    [this.head, this.chart, this.foot] = ["head", "chart", "foot"].map((name) =>
      parent.appendChild(Object.assign(document.createElement("div"), { className: `aft-${name}` })),
    );
    this.inSight = true;
    this.observers = [
      new ResizeObserver(() => this.drawnSize !== this.size() && this.draw()),
      new IntersectionObserver((entries) => (this.inSight = entries.at(-1).isIntersecting)),
    ];
    for (const observer of this.observers) observer.observe(this.chart);
  }

  size() {
    return `${this.chart.clientWidth}x${this.chart.clientHeight}`;
  }

  update(data) {
    for (const part of ["head", "foot"]) {
      const html = data[part] ?? "";
      if (this[part].written !== html) this[part].innerHTML = this[part].written = html;
    }
    this.figure = data.figure;
    this.chart.hidden = !data.figure;
    if (!data.figure) return;
    const height = data.height ?? data.figure.layout.height ?? 400;
    this.chart.style.height = typeof height === "number" ? `${height}px` : height;
    clearTimeout(this.timer);
    if (this.inSight) this.draw();
    else this.timer = setTimeout(() => this.draw(), REST);
  }

  draw() {
    if (!this.figure || !this.chart.clientWidth) return;
    this.drawnSize = this.size();
    // Plotly misplaces the legend when the text changes size, as it does on going to full screen.
    const { fontSize } = getComputedStyle(this.chart);
    if (fontSize !== this.fontSize) Plotly.purge(this.chart);
    this.fontSize = fontSize;
    drawChart(this.chart, this.figure);
  }

  dispose() {
    for (const observer of this.observers) observer.disconnect();
    Plotly.purge(this.chart);
  }
}

export default function ({ data, parentElement }) {
  for (const [parent, view] of views) {
    if (!view.chart.isConnected) {
      view.dispose();
      views.delete(parent);
    }
  }
  if (!views.has(parentElement)) views.set(parentElement, new View(parentElement));
  views.get(parentElement).update(data);
}
