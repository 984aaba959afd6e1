// Ties the controls and the results on a page to the server.
//
// While a hand moves, the results follow in the browser. When it stops, one edit goes to the server, and no other until
// that is answered. A result from the server is shown only if it answers the latest settings.

import { fitStage } from "./stage.js";

const PATIENCE = 1500; // Milliseconds to wait for an answer before sending again.

let Panel, Query, View, load;
let source = null; // The model in use. It outlasts a change of page.
let link = null;
const views = new Map();

class Link {
  constructor(parent) {
    const moved = () => this.follow(true);
    const rested = () => (this.send(), this.follow(false));
    this.panel = new Panel(parent, { changed: (id, value) => this.change(id, value), moved, rested });
    this.waiting = new Map();
    this.sent = null;
    this.data = null;
  }

  // Whether the server has yet to answer the latest settings.
  get ahead() {
    return Boolean(this.sent || this.waiting.size);
  }

  // The server applies changes in order, so a control's latest goes last.
  change(id, value) {
    this.waiting.delete(id);
    this.waiting.set(id, value);
  }

  send() {
    const lacking = source?.key !== this.data.source;
    if (this.sent || !(this.waiting.size || lacking)) return;
    const edit = (this.sent = { token: Math.random(), changes: Object.fromEntries(this.waiting), lacking });
    this.waiting.clear();
    const report = () => {
      if (this.sent !== edit || !this.panel.root.isConnected) return;
      this.report("edit", edit);
      setTimeout(report, PATIENCE);
    };
    report();
  }

  follow(moving) {
    if (!this.ahead || source?.key !== this.data.source) return;
    const query = new Query(source.model, source.facts, this.panel.settings, this.data.pins);
    for (const { view, data } of views.values()) if ("answered" in data) view.follow(query, moving);
  }

  update(data, report) {
    this.data = data;
    this.report = report;
    if (data.facts && source?.key !== data.source) {
      source = { key: data.source, facts: data.facts, model: load(data.facts.tables) };
    }
    if (this.sent?.token === data.answered) this.sent = null;
    const known = source?.key === data.source;
    // Changes that were made for another model mean nothing to this one.
    if (!known || this.panel.facts !== source.facts) this.waiting.clear();
    if (known && (!this.ahead || this.panel.facts !== source.facts)) this.panel.show(source.facts, data.settings, data);
    this.panel.root.inert = !known;
    if (!this.panel.moving) this.send();
    for (const each of views.values()) showIfCurrent(each);
  }
}

function showIfCurrent({ view, data }) {
  const tied = "answered" in data && link?.panel.root.isConnected;
  const current = !tied || (!link.ahead && data.answered === link.data.answered);
  if (view.given === data) return;
  requestAnimationFrame(fitStage);
  if (current) view.show(data);
  else if (!view.given) {
    view.show(data);
    view.mark(() => true);
    view.given = { ...data };
  }
}

function renderPanel({ data, parentElement, setStateValue }) {
  if (!parentElement.link?.panel.root.isConnected) parentElement.link = new Link(parentElement);
  link = parentElement.link;
  link.update(data, setStateValue);
}

function renderView({ data, parentElement, setStateValue }) {
  for (const [parent, { view }] of views) {
    if (!view.chart.isConnected) {
      view.dispose();
      views.delete(parent);
    }
  }
  views.set(parentElement, { view: views.get(parentElement)?.view ?? new View(parentElement), data });
  views.get(parentElement).view.onHorizon = (time) => setStateValue("horizon", time);
  views.get(parentElement).view.onCompare = (key) => link?.panel.compare(key);
  showIfCurrent(views.get(parentElement));
}

function loadScript(src) {
  return new Promise((onload, reject) => {
    const onerror = () => reject(new Error(`Could not load ${src}`));
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
}

let ready;

// Takes the addresses of plotly.js and of the modules, and gives the function that Streamlit calls for each component.
export async function start(plotly, ...modules) {
  ready ??= Promise.all([loadScript(plotly), ...modules.map((address) => import(address))]);
  ({ Panel, Query, View, load } = Object.assign({}, ...(await ready).slice(1)));
  return { panel: renderPanel, view: renderView };
}
