// A patient's settings put to a model: the scenarios and their curves, as app/reporting/results/cases.py.

import { timeScale } from "./numbers.js";
import { armPositions, scenarioOf, therapyPeriods, treatsBefore, withValue } from "./settings.js";

// The times of both, in order. Of two that differ only by rounding, the earlier stays.
export const mergedTimes = (one, other) =>
  [...one, ...other].sort((a, b) => a - b).filter((time, at, all) => !at || time - all[at - 1] > 1e-12 * time);

export class Query {
  // `model` is from the core's `load`, `facts` from results/live.py, and `pins` holds [name, settings] for each pin.
  constructor(model, facts, settings, pins = [], end = facts.scale.span) {
    this.model = model;
    this.facts = facts;
    this.settings = settings;
    this.pins = pins;
    this.end = end;
    this.scale = timeScale(facts.scale);
    this.horizon = settings.landmark + settings.ahead;
    this.headline = facts.chances.survival;
    this.chance = facts.chances[settings.chance] ?? this.headline;
    const [own, other] = armPositions(facts, settings);
    this.arm = facts.arms[own][other];
    const [past, planned] = [therapyPeriods(settings, false).length > 0, treatsBefore(settings)];
    this.cases = this.arm.cases[Number(past)][Number(planned)].map((each) => {
      const inArm = facts.arm ? withValue(settings, facts.arm, each.choice) : settings;
      return { ...each, scenario: scenarioOf(facts, inArm, each.treated) };
    });
    const selected = this.cases.filter((each) => each.selected);
    this.untreated = selected[0];
    this.planned = selected.at(-1);
    this.compared = this.planned.treated ? (this.planned.arm ? settings.compared : "therapy") : "arm";
    this.pair = this.compared === "therapy" ? selected : this.cases.filter((each) => each.treated === this.planned.treated);
  }

  // On an axis that ends near where the data do, but holds the horizon, and those of these pins. As results/framing.py.
  framed(pins = []) {
    const { facts, scale } = this;
    const horizon = scale.shown(Math.max(this.horizon, ...pins.map(([, { landmark, ahead }]) => landmark + ahead)));
    const leap = 3 * scale.stride;
    const end = horizon <= facts.data_end ? facts.data_end : scale.span + leap * Math.max(Math.ceil((horizon - scale.span) / leap), 0);
    return Object.assign(Object.create(Query.prototype), this, { end });
  }

  range() {
    return [Math.min(this.scale.origin, this.scale.shown(this.settings.landmark)), this.end];
  }

  // The same model with some settings changed.
  with(changes) {
    return new Query(this.model, this.facts, { ...this.settings, ...changes }, this.pins, this.end);
  }

  // For a drag: every so many of a curve's points and its last, if the model has death, whose chances are costly integrals.
  thinned(points, every) {
    return points.filter((_, at) => this.model.chances.length === 1 || at % every === 0 || at === points.length - 1);
  }

  // The same query with a thinner grid of times.
  coarse() {
    return new Query(this.model, { ...this.facts, grid: this.thinned(this.facts.grid, 2) }, this.settings, this.pins, this.end);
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
    const end = Math.max(scale.modelTime(this.end), start + scale.modelTime(scale.step));
    const edges = Object.values(scenario.periods).flatMap((periods) => periods.flatMap((each) => each.slice(0, 2)));
    const reaches = [...new Set([this.headline, this.chance])].map(({ name }) => this.model.supportedUntil(scenario, name));
    const special = [...edges, this.horizon, ...reaches].filter((time) => start < time && time < end);
    const grid = this.facts.grid.map((share) => start + (end - start) * share);
    return mergedTimes(grid, special);
  }

  // A line's numbers, from the model's times and the core's values at them.
  points(times, { value, lower, upper, extrapolated }) {
    return { x: times.map((time) => time * this.scale.factor), y: value, lower, upper, extrapolated };
  }

  // A scenario's line in the `look` that Python gave it, of the chosen chance or of the one named.
  line({ scenario, look }, { chance = this.chance.name, times = this.times(scenario), limits = true } = {}) {
    return { ...look, ...this.points(times, this.model.curve(scenario, times, chance, { limits })) };
  }

  shades() {
    const { facts, scale } = this;
    return (facts.therapy ? therapyPeriods(this.settings, true) : []).map(([start, stop], position) => ({
      start: scale.shown(start),
      stop: scale.shown(stop),
      label: position ? "" : facts.therapy.label,
    }));
  }

  horizonMark() {
    return { x: this.scale.shown(this.horizon), label: this.scale.say(this.horizon) };
  }

  // The plot that Python gave, with these lines of the chosen chance. `more` replaces any of its fields.
  plot(given, lines, more = {}) {
    return { ...given, lines, y_title: this.chance.label, rising: this.chance.rising, ...more };
  }
}
