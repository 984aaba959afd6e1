// A patient's settings put to a model: the scenarios and their curves, as app/reporting/results/cases.py.

import { opening, timeScale } from "./numbers.js";
import { scenarioOf, therapyPeriods, treatsBefore, withValue } from "./settings.js";

// A scenario as it is shown.
export function caseOf({ scenario, colour, arm = "", therapy = "", treated = false, selected = true, reference = true }) {
  const sides = [arm, arm && treated ? `with ${therapy}` : therapy].filter(Boolean);
  const name = opening(sides.join(", ") || "this patient");
  const key = `${reference ? "reference" : "other"}-${treated ? "treated" : "untreated"}`;
  return { scenario, colour, arm, therapy, treated, selected, reference, name, key };
}

export class Query {
  // `model` is from the core's `load`, `facts` from results/live.py, and `pins` holds [name, settings] for each pin.
  constructor(model, facts, settings, pins = []) {
    this.model = model;
    this.facts = facts;
    this.settings = settings;
    this.pins = pins;
    this.scale = timeScale(facts.scale);
    this.horizon = settings.landmark + settings.ahead;
    this.headline = facts.chances.survival;
    this.chance = facts.chances[settings.chance] ?? this.headline;
    this.armPosition = facts.arm ? facts.choices[facts.arm.name].indexOf(settings.patient[facts.arm.name]) : 0;
    this.cases = this.findCases();
    const selected = this.cases.filter((each) => each.selected);
    this.untreated = selected[0];
    this.planned = selected.at(-1);
    this.pair = this.planned.treated ? [this.untreated, this.planned] : this.cases;
  }

  // The same model with some settings changed.
  with(changes) {
    return new Query(this.model, this.facts, { ...this.settings, ...changes }, this.pins);
  }

  // For a drag: every so many of a curve's points and its last, if the model has death, whose chances are costly integrals.
  thinned(points, every) {
    return points.filter((_, at) => this.model.chances.length === 1 || at % every === 0 || at === points.length - 1);
  }

  // The same query with a thinner grid of times.
  coarse() {
    return new Query(this.model, { ...this.facts, grid: this.thinned(this.facts.grid, 2) }, this.settings, this.pins);
  }

  colour(position) {
    return this.facts.palette[position % this.facts.palette.length];
  }

  // The reference arm and one other, each first without therapy and then, if any is planned, with it.
  findCases() {
    const { facts, settings, armPosition: chosen } = this;
    const { arm, therapy } = facts;
    const choices = arm && facts.choices[arm.name];
    const therapies = therapy ? [...therapy.names] : [""];
    if (therapy && therapyPeriods(settings, false).length) therapies[0] = `no further ${therapies[1]}`;
    if (therapy && !treatsBefore(settings)) therapies.pop();
    return (arm ? [0, Math.max(chosen, 1)] : [0]).flatMap((at) =>
      therapies.map((name, treated) =>
        caseOf({
          scenario: scenarioOf(facts, arm ? withValue(settings, arm.name, choices[at]) : settings, treated > 0),
          colour: this.colour(at),
          arm: arm?.names[at],
          therapy: name,
          treated: treated > 0,
          selected: at === chosen,
          reference: !at,
        }),
      ),
    );
  }

  outlook({ scenario }, options) {
    return this.model.outlook(scenario, this.horizon, this.chance.name, options);
  }

  contrast(scenario, other) {
    return this.model.contrast(scenario, other, this.horizon, this.chance.name);
  }

  // Times to the end of the axis, with one at each corner of the curve and at the horizon.
  times(scenario, start = scenario.landmark) {
    const { scale } = this;
    const end = Math.max(scale.modelTime(scale.span), start + scale.modelTime(scale.step));
    const edges = Object.values(scenario.periods).flatMap((periods) => periods.flatMap((each) => each.slice(0, 2)));
    const reaches = [...new Set([this.headline, this.chance])].map(({ name }) => this.model.supportedUntil(scenario, name));
    const special = [...edges, this.horizon, ...reaches].filter((time) => start < time && time < end);
    const grid = this.facts.grid.map((share) => start + (end - start) * share);
    return [...new Set([...grid, ...special])].sort((one, other) => one - other);
  }

  // A line, for lines.js, of the chosen chance or of the one named.
  line(shown, { chance = this.chance.name, times = this.times(shown.scenario), limits = true } = {}) {
    return this.styled(shown, times, this.model.curve(shown.scenario, times, chance, { limits }));
  }

  // Values from the core in a case's style: colour and shape for the arm, and dashes for therapy.
  styled({ name, colour, treated, selected, reference }, times, { value, lower, upper, extrapolated }) {
    const x = times.map((time) => time * this.scale.factor);
    const symbol = (reference ? "circle" : "square") + (treated ? "-open" : "");
    return { name, symbol, x, y: value, lower, upper, extrapolated, colour, dashed: treated, muted: !selected };
  }

  shades() {
    const { facts, scale } = this;
    return (facts.therapy ? therapyPeriods(this.settings, true) : []).map(([start, stop], position) => ({
      start: scale.shown(start),
      stop: scale.shown(stop),
      label: position ? "" : facts.therapy.label,
    }));
  }

  atRisk() {
    return this.facts.at_risk[this.chance.name][this.armPosition];
  }

  horizonMark() {
    return { x: this.scale.shown(this.horizon), label: this.scale.say(this.horizon) };
  }

  // A plot, for lines.js, of the chosen chance. `more` gives or replaces any of its fields.
  plot(lines, more = {}) {
    const { label, rising } = this.chance;
    return { lines, yTitle: label, rising, percent: true, shades: this.shades(), marks: [], ...more };
  }
}
