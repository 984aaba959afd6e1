// The calculator: Python's results for the exported patient, until a control moves. Then they follow it, with no server.

import { View } from "./live.js";
import { Panel, make } from "./panel.js";
// @ts-expect-error: `markup.script` takes this one from the core.
import { load } from "./predict.js";
import { Query } from "./query.js";
import "./sections.js";
import { WORDING } from "./wording.js";

const TALLEST_ON_PAPER = 860; // Pixels: an A4 page, less its margins and a heading.
const SMALLEST_TYPE = 7;
const PAUSE = 30; // Milliseconds.

const byId = (id) => document.getElementById(id);
const { views: exported, general, facts, settings, pins } = JSON.parse(byId("data").textContent);
const model = load(facts.tables);

class ReportView extends View {
  constructor(element) {
    super(element);
    this.key = element.dataset.key;
    this.onCompare = (key) => panel.compare(key);
    this.scrolling.disconnect();
    this.scrolling.observe(element);
    this.restore();
  }

  restore() {
    this.frames = null;
    this.show({ key: this.key, ...exported[this.key] });
  }

  // Python's prose gives way to what holds for any patient, which has places for the live words.
  follow(query, moving) {
    const frames = general[query.chance.name][this.key];
    if (!frames) return;
    if (frames !== this.frames) {
      this.frames = frames;
      for (const part of ["head", "foot"]) this[part].innerHTML = this[part].written = frames[part];
    }
    super.follow(query, moving);
    if (this.skipped) return;
    const { cautions = [], ...said } = WORDING[this.key]?.(query, { plot: this.plot, moving }) ?? {};
    const parts = { message: "", body: [], ...said, cautions: cautions.map((text) => make("p", { className: "aft-caution" }, text)) };
    for (const html of [this.head, this.foot]) this.fill(html, parts);
    this.mark((part) => part.ariaBusy === "true" && part.matches(".aft-chart:not([hidden]), .aft-headlines"));
  }

  // A chart has a size in pixels, so it is drawn again at the paper's width before the browser makes pages.
  usePaper(on) {
    if (!this.plot) return;
    const height = this.ownHeight;
    const scale = on ? Math.min(0.75, TALLEST_ON_PAPER / height) : 1;
    this.chart.style.height = `${scale * height}px`;
    this.chart.style.fontSize = on ? `${Math.max(15 * scale, SMALLEST_TYPE)}px` : "";
    this.draw();
  }
}

function showMoved(moved) {
  document.body.classList.toggle("moved", moved);
  byId("reset").toggleAttribute("disabled", !moved);
}

// Sections that are out of sight catch up one at a time, so that the next move need not wait for them.
let behind = [];
let timer;

function catchUp() {
  clearTimeout(timer);
  behind.shift()?.();
  if (behind.length) timer = setTimeout(catchUp, PAUSE);
}

function follow(moving) {
  showMoved(true);
  const query = new Query(model, facts, panel.settings, pins);
  for (const view of views) view.follow(query, moving || !view.inSight);
  behind = views.filter((view) => !moving && view.skipped).map((view) => () => view.follow(query, false));
  clearTimeout(timer);
  timer = setTimeout(catchUp, PAUSE);
}

function reset() {
  panel.rest();
  behind = [];
  panel.show(facts, settings);
  showMoved(false);
  for (const view of views) if (view.frames) view.restore();
}

function usePaper(on) {
  panel.rest();
  while (behind.length) catchUp();
  document.body.classList.toggle("paper", on);
  for (const fold of document.querySelectorAll(".fold")) fold.toggleAttribute("open", on);
  for (const view of views) view.usePaper(on);
}

// The controls take their room before any chart is measured.
document.body.classList.add("scripted");
const panel = new Panel(byId("controls"), { moved: () => follow(true), rested: () => follow(false) });
panel.show(facts, settings);
const views = [...document.querySelectorAll("[data-key]")].map((element) => new ReportView(element));

byId("reset").addEventListener("click", reset);
byId("print").addEventListener("click", () => print());
addEventListener("beforeprint", () => usePaper(true));
addEventListener("afterprint", () => usePaper(false));
byId("unscripted").hidden = true;
