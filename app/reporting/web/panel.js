// The controls. They hold the settings, and say when a hand moves them and when it stops.

import { COMPARED, applyChange, controlGroups } from "./settings.js";

const REST = 300; // A hand that holds a slider still for this many milliseconds has stopped.

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const withItem = (list, position, item) => list.map((each, at) => (at === position ? item : each));

// What the trial had along a slider: a count for each bin, and grey beyond the limit of the data.
function counts({ low, high }, { bins, limit, caption, beyond }) {
  const share = (value) => Math.min(Math.max((value - low) / (high - low), 0), 1);
  const stretch = (from, to, properties, ...text) => {
    const element = make("i", properties, ...text);
    Object.assign(element.style, { left: `${100 * share(from)}%`, right: `${100 - 100 * share(to)}%` });
    return element;
  };
  const most = Math.max(...bins.map(([, , count]) => count));
  const cells = bins.map(([from, to, count]) => {
    const fits = share(to) - share(from) > 0.022 * String(count).length;
    const cell = stretch(from, to, { title: `${caption}: ${count}`, hidden: share(to) === share(from) }, fits ? count : "");
    cell.style.setProperty("--share", count / most);
    return cell;
  });
  const grey = limit === null ? [] : [stretch(limit, high, { className: "aft-beyond", title: beyond })];
  return [make("div", {}, ...grey, ...cells), make("small", {}, caption)];
}

// Each kind of control returns its element, and a function that shows a value. A slider adds one that shows counts.
const KINDS = {
  slider(control, change) {
    // A skewed number has `stops`, and its slider moves through those.
    const { low, high, step, label, stops } = control;
    const ends = stops ? { min: 0, max: stops.length - 1, step: 1 } : { min: low, max: high, step };
    const input = make("input", { type: "range", ...ends, ariaLabel: label });
    const box = make("input", { type: "number", min: low, max: high, step: "any", ariaLabel: `Type a value: ${label}` });
    const unit = make("span");
    let now;
    const strip = make("div", { className: "aft-seen" });
    let seen;
    const judge = () => {
      const beyond = now > (seen?.limit ?? Infinity) + step / 1e6;
      element.classList.toggle("aft-unseen", beyond);
      if (seen) strip.lastChild.textContent = beyond ? seen.beyond : seen.caption;
    };
    const showSeen = (given) => {
      seen = given;
      strip.replaceChildren(...(seen ? counts(control, seen) : []));
      judge();
    };
    const say = (value) => {
      now = value;
      judge();
      const [number, name] = [String(Number(value.toPrecision(6))), value === 1 ? control.singular : control.unit];
      box.value = number;
      if (unit.textContent !== name) unit.textContent = name;
      input.ariaValueText = `${number} ${name}`.trim();
    };
    const show = (value) => {
      input.value = stops ? stops.filter((stop) => stop < value).length : value;
      say(value);
    };
    input.oninput = () => {
      say(stops ? stops[input.valueAsNumber] : input.valueAsNumber);
      change(now);
    };
    box.onchange = () => {
      if (!Number.isFinite(box.valueAsNumber)) return show(now);
      show(Math.min(Math.max(box.valueAsNumber, low), high));
      change(now);
    };
    box.style.width = `${Math.max(String(high).length, String(low + step).length, 3) + 2.5}ch`;
    const typed = make("div", { className: "aft-typed" }, box, unit);
    const element = make("div", { className: "aft-slider" }, make("span", {}, label), typed, input, strip);
    return [element, show, showSeen];
  },

  choice(control, change) {
    const { label, options } = control;
    const name = make("span", {}, label);
    if (options.length > 3 || options.join("").length > 26) {
      const select = make("select", { ariaLabel: label }, ...options.map((text) => make("option", {}, text)));
      select.onchange = () => change(select.selectedIndex);
      return [make("label", { className: "aft-choice" }, name, select), (value) => (select.selectedIndex = value)];
    }
    const inputs = options.map((_, position) =>
      make("input", { type: "radio", name: control.id, onchange: () => change(position) }),
    );
    const buttons = options.map((text, position) => make("label", {}, inputs[position], make("span", {}, text)));
    const group = make("div", { role: "radiogroup", ariaLabel: label }, ...buttons);
    const show = (value) => inputs.forEach((input, position) => (input.checked = position === value));
    return [make("div", { className: "aft-choice" }, name, group), show];
  },

  periods(control, change) {
    const rows = make("div");
    let periods = [];
    const edit = (edited) => (show(edited), change(edited));
    const box = (position, end) => {
      const ariaLabel = `Course ${position + 1} ${end ? "stops" : "starts"}, in ${control.unit}`;
      const input = make("input", { type: "number", min: 0, step: "any", ariaLabel });
      input.onchange = () => {
        if (!(input.valueAsNumber >= 0)) return show(periods);
        const period = withItem(periods[position], end, input.valueAsNumber);
        if (period[0] > period[1]) period[1 - end] = period[end];
        edit(withItem(periods, position, period));
      };
      return input;
    };
    const row = (_, position) => {
      const onclick = () => edit(periods.filter((_, at) => at !== position));
      const remove = make("button", { ariaLabel: `Remove course ${position + 1}`, onclick }, "×");
      return make("p", {}, box(position, 0), " to ", box(position, 1), remove);
    };
    function show(value) {
      periods = value;
      if (rows.children.length !== periods.length) rows.replaceChildren(...periods.map(row));
      rows.querySelectorAll("input").forEach((input, at) => (input.value = periods[at >> 1][at & 1]));
    }
    const add = make("button", { onclick: () => edit([...periods, control.fresh]) }, "Add a course");
    return [make("div", { className: "aft-periods" }, make("span", {}, control.label), rows, add), show];
  },
};

export class Panel {
  // `changed(id, value)` is called at each change, `moved()` once a frame during a drag, and `rested()` at its end.
  constructor(parent, listeners) {
    this.root = parent.appendChild(make("div", { className: "aft-panel" }));
    this.listeners = listeners;
    this.groups = new Map();
    this.controls = new Map();
    this.moving = this.keyHeld = false;
    // A slider's "change" comes when the pointer lets go, but also at each step of a held key.
    this.root.addEventListener("change", () => this.keyHeld || this.rest());
    this.root.addEventListener("keydown", () => (this.keyHeld = true));
    for (const event of ["keyup", "pointerdown"]) {
      this.root.addEventListener(event, () => ((this.keyHeld = false), this.rest()));
    }
  }

  // Shows a model's controls at these settings: all `but` some, or `only` some in one bare row. Both list ids.
  show(facts, settings, { only = null, but = [] } = {}) {
    this.facts = facts;
    this.settings = settings;
    this.chosen = { only, but };
    let groups = controlGroups(facts, settings)
      .map((group) => ({ ...group, controls: group.controls.filter(({ id, hidden }) => !hidden && !but.includes(id)) }))
      .filter((group) => group.controls.length);
    if (only) {
      const controls = groups.flatMap((group) => group.controls).filter(({ id }) => only.includes(id));
      groups = [{ title: "", controls: controls.map((control) => ({ ...control, seen: undefined })) }];
    }
    arrange(this.root, groups.map((group) => this.group(group)));
  }

  // Draws the comparison of the large number with this key.
  compare(key) {
    if (this.settings.view === "all") this.change({ id: "view", kind: "choice" }, 0);
    this.change({ id: "compared", kind: "choice" }, COMPARED.indexOf(key));
  }

  change(control, value) {
    const { id, kind } = control;
    this.settings = applyChange(this.facts, this.settings, id, value);
    this.listeners.changed?.(id, value);
    this.moving = true;
    if (kind !== "slider") return this.rest();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.rest(), REST);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.show(this.facts, this.settings, this.chosen);
      this.listeners.moved();
    });
  }

  rest() {
    if (!this.moving) return;
    clearTimeout(this.timer);
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.moving = false;
    this.show(this.facts, this.settings, this.chosen);
    this.listeners.rested();
  }

  group({ title, folded, controls }) {
    if (!this.groups.has(title)) {
      const [tag, heading] = folded ? ["details", "summary"] : ["section", "h4"];
      this.groups.set(title, make(tag, {}, make(heading, folded ? {} : { ariaLevel: "2" }, title), make("div")));
    }
    const element = this.groups.get(title);
    arrange(element.lastChild, controls.map((control) => this.control(control)));
    return element;
  }

  control({ value, seen, ...control }) {
    const shape = JSON.stringify(control);
    if (this.controls.get(control.id)?.shape !== shape) {
      const [element, show, showSeen] = KINDS[control.kind](control, (changed) => {
        this.controls.get(control.id).value = changed;
        this.change(control, changed);
      });
      if (control.help) element.title = control.help;
      this.controls.set(control.id, { shape, element, show, showSeen });
    }
    const known = this.controls.get(control.id);
    if (JSON.stringify(known.value) !== JSON.stringify(value)) known.show((known.value = value));
    if (JSON.stringify(known.seen) !== JSON.stringify(seen)) known.showSeen((known.seen = seen));
    return known.element;
  }
}

// Moves nothing that is already in place, which would end a drag or lose the keyboard's focus.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, at) => parent.children[at] === child || parent.insertBefore(child, parent.children[at]));
}
