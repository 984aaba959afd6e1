// Sections that follow the controls in the browser, with or without a server.
//
// To make a section live, register a function under its key, in a module that sections.js imports:
//
//     register("waiting", (query, given) => ({
//       plot: query.plot(given, [query.line(query.planned)], { marks: [query.horizonMark()] }),
//       headlines: [{ key: "time", name: "Time gained", value: "+1.2 months", detail: "" }],
//     }));
//
// - `query` (query.js) holds the core's `model`, the `settings`, the `pins`, and the `facts` of results/live.py.
//   Do no arithmetic on chances here: ask the model. numbers.js words the results.
// - `given` is the plot that Python sent (figure.js). Give back a copy with what the settings change, and no more.
// - A third argument holds `moving`, which says that a drag is under way, for a section that can then do with fewer
//   points; and the plot that is now `shown`.
// - What is not given back is faded and marked aria-busy: the chart, and each child of the head and the foot but the
//   headlines and alerts. A section with no function is all faded.
//
// During a drag, sketch.js draws the plot. At rest, and whenever its axes or legend change, Plotly does.
//
// With no server, a page needs only this, with `model = load(facts.tables)`:
//
//     const views = elements.map((element) => new View(element));  // each then: view.show({key, head, plot, foot})
//     const follow = (moving) => views.forEach((view) => view.follow(new Query(model, facts, panel.settings), moving));
//     const panel = new Panel(parent, { moved: () => follow(true), rested: () => follow(false) });
//     panel.show(facts, settings);
//
// `markup.script` joins these modules into one script. For that, each import and export begins a line, imports are
// named and relative, and `export` stands before a const, a function or a class.

import { drawChart } from "./chart.js";
import { figureOf, sketchOf } from "./figure.js";
import { HorizonSlider } from "./horizon.js";
import { make } from "./panel.js";
import { sketch, unsketch } from "./sketch.js";

const STALE_OPACITY = "0.3";
const registry = new Map();

export function register(key, answer) {
  registry.set(key, answer);
}

function markStale(element, stale) {
  if ((element.ariaBusy === "true") === stale) return;
  element.ariaBusy = stale ? "true" : null;
  element.style.opacity = stale ? STALE_OPACITY : "";
}

function tile({ key, name, value, detail, drawn = null }) {
  const element = make("div", {}, make("span", {}, name), make("b", {}, value), make("span", {}, detail));
  element.dataset.headline = key;
  if (drawn === null) return element;
  for (const [attribute, text] of Object.entries({ role: "button", tabindex: 0, "aria-pressed": drawn })) element.setAttribute(attribute, text);
  return element;
}

// Rewrites part of a page, and gives the keyboard's focus back to the large number that had it.
function keepingFocus(part, rewrite) {
  const key = part.contains(document.activeElement) && document.activeElement.getAttribute("data-headline");
  rewrite();
  if (key) part.querySelector(`[data-headline="${key}"]`)?.focus({ preventScroll: true });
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
    this.onHorizon = null;
    this.onCompare = null;
    for (const type of ["click", "keydown"]) this.head.addEventListener(type, (event) => this.choose(event));
    const refresh = () => this.drawnLook !== this.look() && this.draw();
    this.resizing = new ResizeObserver(refresh);
    // results.css gives the colour a transition, so that a change of theme is heard.
    this.chart.addEventListener("transitionend", (event) => event.target === this.chart && refresh());
    this.scrolling = new IntersectionObserver((entries) => {
      this.inSight = entries.at(-1).isIntersecting;
      if (this.inSight && this.skipped) this.follow(this.skipped, true);
    });
    this.resizing.observe(this.chart);
    this.scrolling.observe(this.chart.parentElement);
  }

  look() {
    return `${this.chart.clientWidth}x${this.chart.clientHeight} ${getComputedStyle(this.chart).color}`;
  }

  // `onCompare` hears the key of a large number that is chosen.
  choose(event) {
    const chosen = event.target.closest("[data-headline][aria-pressed]");
    if (!chosen || (event.type === "keydown" && !["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    this.onCompare?.(chosen.dataset.headline);
  }

  // Shows a section as Python gave it, with nothing stale. Python has escaped the HTML.
  show(given) {
    this.given = given;
    this.skipped = null;
    for (const part of ["head", "foot"]) {
      const html = given[part] ?? "";
      if (this[part].written !== html) keepingFocus(this[part], () => (this[part].innerHTML = this[part].written = html));
    }
    this.mark(() => false);
    this.plot = given.plot;
    this.chart.hidden = !given.plot;
    if (given.horizons) this.showHorizons(given.horizons);
    if (!given.plot) return;
    const figure = figureOf(this.plot);
    this.ownHeight = figure.layout.height;
    const height = given.height ?? this.ownHeight;
    this.chart.style.height = typeof height === "number" ? `${height}px` : height;
    this.draw(figure);
  }

  // A section of the trial's result has a slider of its own. `onHorizon` hears where it comes to rest.
  showHorizons(horizons) {
    if (!this.slider) {
      const moved = (stop) => (this.showStop(stop), this.draw());
      this.slider = new HorizonSlider({ moved, rested: (stop) => this.onHorizon?.(stop.time) });
      this.chart.before(this.slider.element);
      this.chart.parentElement.classList.add("aft-with-horizon");
    }
    this.slider.show(horizons);
    this.showStop(this.slider.stop);
  }

  showStop({ head, table, mark }) {
    this.head.innerHTML = this.head.written = head;
    this.foot.querySelector(".aft-table").outerHTML = table;
    this.foot.written = null;
    this.plot &&= { ...this.plot, marks: [mark] };
  }

  // Shows what can be computed here for other settings, and marks the rest as stale. Out of sight, it waits for rest.
  follow(query, moving) {
    this.skipped = moving && !this.inSight ? query : null;
    const live = this.skipped ? null : registry.get(this.given.key);
    let answer;
    try {
      answer = live?.(query, this.given.plot, { moving, shown: this.plot });
    } catch (error) {
      reportError(error);
    }
    const { plot, headlines } = answer ?? {};
    const filled = headlines ? this.fill(this.head, { headlines: headlines.map(tile) }) : [];
    this.mark((part) => (part === this.chart ? !plot : !filled.some((each) => part.contains(each))));
    if (!plot || (plot === this.plot && (moving || !this.sketched))) return;
    this.plot = plot;
    if (!moving || !this.sketch()) this.draw();
  }

  // Whether the plot could be sketched over the one that Plotly drew.
  sketch() {
    if (!this.drawn) return false;
    const { figure, frame } = sketchOf(this.plot);
    this.drawn.frame ??= sketchOf(this.drawn.plot).frame;
    return (this.sketched = frame === this.drawn.frame && sketch(this.chart, figure));
  }

  // Fills each element that the HTML marks with data-live="NAME", with text or a list of nodes.
  fill(html, parts) {
    const marked = [...html.querySelectorAll("[data-live]")].filter((each) => each.dataset.live in parts);
    for (const element of marked) {
      const filled = element.cloneNode();
      filled.append(...[parts[element.dataset.live]].flat());
      if (!filled.isEqualNode(element)) keepingFocus(element, () => element.replaceChildren(...filled.childNodes));
    }
    if (marked.length) html.written = null;
    return marked;
  }

  mark(isStale) {
    // An alert holds for any settings.
    for (const part of [...this.head.children, this.chart, ...this.foot.children]) markStale(part, !part.matches(".aft-alert") && isStale(part));
  }

  draw(figure = this.plot && figureOf(this.plot)) {
    if (!figure || !this.chart.isConnected || !this.chart.clientWidth) return;
    unsketch(this.chart);
    // Plotly can misplace the legend of a chart that changes size, as on going to full screen.
    if (this.drawnLook !== this.look()) Plotly.purge(this.chart);
    this.sketched = false;
    this.drawnLook = this.look();
    this.drawn = { plot: this.plot, frame: null };
    this.chart.labelCount = figure.layout.annotations?.length ?? 0;
    drawChart(this.chart, figure);
  }

  dispose() {
    this.resizing.disconnect();
    this.scrolling.disconnect();
    Plotly.purge(this.chart);
  }
}
