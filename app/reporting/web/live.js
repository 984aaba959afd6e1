// Sections that follow the controls in the browser, with or without a server.
//
// To make a section live, register a function under its key, in a module that sections.js imports:
//
//     register("waiting", (query, figure) => ({
//       figure: lineFigure(figure, query.plot([query.line(query.planned)], { marks: [query.horizonMark()] })),
//       parts: { gain: "+1.2 months" },
//     }));
//
// - `query` (query.js) holds the core's `model`, the `settings`, the `pins`, and the `facts` of results/live.py.
//   Do no arithmetic on chances here: ask the model. numbers.js words the results.
// - `figure` is the one that Python built. Give back a new one, as lines.js does, and never change it in place.
// - A third argument, `moving`, says that a drag is under way, for a section that can then do with fewer points.
// - `parts` fills each element that the HTML marks with data-live="NAME", with text or a list of nodes.
// - What is not given back is faded and marked aria-busy: the chart, and each child of the head and the foot that
//   neither is nor holds a filled part. A section with no function is all faded.
//
// During a drag, sketch.js draws the figure. At rest, and whenever its axes or legend change, Plotly does. For a
// figure that sketch.js cannot draw, register a third argument, `{paint, frame}`: `paint(chart, figure)` draws in its
// place, and `frame(figure)` gives as text all that it leaves to Plotly.
//
// With no server, a page needs only this, with `model = load(facts.tables)`:
//
//     const views = elements.map((element) => new View(element));  // each then: view.show({key, head, figure, foot})
//     const follow = (moving) => views.forEach((view) => view.follow(new Query(model, facts, panel.settings), moving));
//     const panel = new Panel(parent, { moved: () => follow(true), rested: () => follow(false) });
//     panel.show(facts, settings);
//
// `markup.script` joins these modules into one script. For that, each import and export begins a line, imports are
// named and relative, and `export` stands before a const, a function or a class.

import { drawChart } from "./chart.js";
import { make } from "./panel.js";
import { sketch, unsketch } from "./sketch.js";

const STALE_OPACITY = "0.3";
const registry = new Map();

export function register(key, answer, { paint = sketch, frame = frameOf } = {}) {
  registry.set(key, { answer, paint, frame });
}

function markStale(element, stale) {
  if ((element.ariaBusy === "true") === stale) return;
  element.ariaBusy = stale ? "true" : null;
  element.style.opacity = stale ? STALE_OPACITY : "";
}

// All that a sketch leaves to Plotly.
function frameOf({ data, layout }) {
  const legend = layout.showlegend === false ? [] : data.filter((trace) => trace.showlegend).map((trace) => trace.name);
  const texts = data.filter((trace) => trace.mode === "text");
  return JSON.stringify([{ ...layout, shapes: null, annotations: null }, legend, texts]);
}

// A result on a page: HTML above and below a chart, each updated in place. It takes over those that `element` has.
export class View {
  constructor(element) {
    element.classList.add("aft-section");
    const part = (className) => element.querySelector(`.${className}`) ?? element.appendChild(make("div", { className }));
    this.head = part("aft-head");
    this.chart = part("aft-chart");
    this.foot = part("aft-foot");
    this.inSight = true;
    this.resizing = new ResizeObserver(() => this.drawnSize !== this.size() && this.draw());
    this.scrolling = new IntersectionObserver((entries) => {
      this.inSight = entries.at(-1).isIntersecting;
      if (this.inSight && this.skipped) this.follow(this.skipped, true);
    });
    this.resizing.observe(this.chart);
    this.scrolling.observe(this.chart.parentElement);
  }

  size() {
    return `${this.chart.clientWidth}x${this.chart.clientHeight}`;
  }

  // Shows a section as Python gave it, with nothing stale. Python has escaped the HTML.
  show(given) {
    this.given = given;
    this.skipped = null;
    for (const part of ["head", "foot"]) {
      const html = given[part] ?? "";
      if (this[part].written !== html) this[part].innerHTML = this[part].written = html;
    }
    this.mark(() => false);
    this.figure = given.figure;
    this.chart.hidden = !given.figure;
    if (!given.figure) return;
    const height = given.height ?? given.figure.layout.height ?? 400;
    this.chart.style.height = typeof height === "number" ? `${height}px` : height;
    this.draw();
  }

  // Shows what can be computed here for other settings, and marks the rest as stale. Out of sight, it waits for rest.
  follow(query, moving) {
    this.skipped = moving && !this.inSight ? query : null;
    const live = this.skipped ? null : registry.get(this.given.key);
    let answer = { figure: null, parts: {} };
    try {
      answer = { ...answer, ...live?.answer(query, this.given.figure, moving) };
    } catch (error) {
      reportError(error);
    }
    const filled = [...this.fill(this.head, answer.parts), ...this.fill(this.foot, answer.parts)];
    this.mark((part) => (part === this.chart ? !answer.figure : !filled.some((each) => part.contains(each))));
    if (!answer.figure) return;
    const same = answer.figure === this.figure;
    this.figure = answer.figure;
    if (same && (moving || !this.sketched)) return;
    if (!moving || this.drawnFrame !== live.frame(this.figure)) return this.draw();
    this.sketched = true;
    live.paint(this.chart, this.figure);
  }

  fill(html, parts) {
    const marked = [...html.querySelectorAll("[data-live]")].filter((each) => each.dataset.live in parts);
    for (const element of marked) {
      const filled = element.cloneNode();
      filled.append(...[parts[element.dataset.live]].flat());
      if (!filled.isEqualNode(element)) element.replaceChildren(...filled.childNodes);
    }
    if (marked.length) html.written = null;
    return marked;
  }

  mark(isStale) {
    for (const part of [...this.head.children, this.chart, ...this.foot.children]) markStale(part, isStale(part));
  }

  draw() {
    if (!this.figure || !this.chart.isConnected || !this.chart.clientWidth) return;
    unsketch(this.chart);
    // Plotly can misplace the legend of a chart that changes size, as on going to full screen.
    if (this.drawnSize !== this.size()) Plotly.purge(this.chart);
    this.sketched = false;
    this.drawnSize = this.size();
    this.drawnFrame = registry.get(this.given.key)?.frame(this.figure);
    this.chart.labelCount = this.figure.layout.annotations?.length ?? 0;
    drawChart(this.chart, this.figure);
  }

  dispose() {
    this.resizing.disconnect();
    this.scrolling.disconnect();
    Plotly.purge(this.chart);
  }
}
