// The live map of time gained, as app/reporting/results/{gain,plans}.py.

import { HEAT_SKETCH, heatFigure } from "./heat.js";
import { register } from "./live.js";
import { opening } from "./numbers.js";
import { startBins } from "./settings.js";
import { gainOf, unless } from "./timing.js";

const MONTHS = [1, 2, 3, 6, 12];
const IN_A_DRAG = 7; // The most rows and columns.
const NO_LIMITS = { limits: false };

function roundBelow(limit, choices) {
  const most = limit * (1 + 1e-9);
  const decimal = [1, 2, 5].map((digit) => Number(`${digit}e${Math.floor(Math.log10(most))}`));
  return choices.findLast((each) => each <= most) ?? decimal.findLast((each) => each <= most);
}

function gained({ chance, facts }, unit) {
  const name = opening(chance.gained.replace("{}", unit));
  if (chance.rising) return name;
  return "alive" in facts.chances ? name.replace(" alive", " gained alive") : `${name} gained`;
}

function lengthBins({ counts, length_width }, scale) {
  const width = length_width * scale.factor;
  const sizes = (counts[0] ?? []).map((_, at) => counts.reduce((sum, row) => sum + row[at], 0));
  return sizes.map((size, at) => [at * width, (at + 1) * width, size]).filter(([, , size]) => size);
}

function coursesLike(plans, scale, start, length) {
  const [row, column] = [start / plans.start_width, length / plans.length_width].map((at) => Math.floor(at + 1e-9));
  const span = (at, width) => `${scale.number(at * width)} to ${scale.say((at + 1) * width)}`;
  const into = scale.zero === "the start of the study" ? "into the study" : `after ${scale.zero}`;
  const count = (plans.counts[row]?.[column] ?? 0).toLocaleString("en");
  return `Courses begun ${span(row, plans.start_width)} ${into} and seen for ${span(column, plans.length_width)}: ${count}`;
}

function colourReach(query) {
  const { model, facts, chance, scale, settings: { ahead } } = query;
  const usual = query.with({ ...facts.default, ahead });
  const patients = facts.arm
    ? facts.choices[facts.arm.name].map((arm) => ({ ...facts.default.patient, [facts.arm.name]: arm }))
    : [facts.default.patient];
  const starts = [0, ahead / 2].map((delay) => facts.default.landmark + delay);
  const cells = patients.flatMap((patient) =>
    model.gainMap({ ...usual.untreated.scenario, patient }, usual.horizon, starts, [ahead / 4, ahead], chance.name, NO_LIMITS),
  );
  return scale.factor * Math.max(1.5 * Math.max(...cells.map(({ gain }) => Math.abs(gain))), ahead / 20);
}

// Rows of cells. Courses from one start that outlast the horizon gain the same, so only the first is computed.
function cellsOf(query, delays, durations, { limits = true } = {}) {
  const { model, facts, chance, scale, horizon, settings } = query;
  const lengths = durations.map(scale.modelTime);
  const columns = delays.map((delay) => {
    const start = settings.landmark + scale.modelTime(delay);
    const distinct = lengths.filter((_, at) => !at || start + lengths[at - 1] < horizon);
    const found = model.gainMap(query.untreated.scenario, horizon, [start], distinct, chance.name, { limits });
    return lengths.map((length, at) => {
      const { gain, lower, upper, extrapolated, unseen } = found[at] ?? found.at(-1);
      const shown = { value: gain * scale.factor, lower: lower * scale.factor, upper: upper * scale.factor };
      const note = facts.plans && limits ? coursesLike(facts.plans, scale, start, length) : "";
      return { ...gainOf(chance, shown), extrapolated, greyed: extrapolated && unseen, note };
    });
  });
  return lengths.map((_, at) => columns.map((column) => column[at]));
}

function gain(query, figure) {
  const { facts, scale, settings } = query;
  const ahead = scale.shown(settings.ahead);
  const step = roundBelow(ahead / 6, scale.unit === "months" ? MONTHS : []);
  const y = Array.from({ length: Math.floor(ahead / step + 1e-9) }, (_, at) => (at + 1) * step);
  const x = y.map((length) => length - step);
  const known = {};
  const inADrag = Math.ceil(x.length / IN_A_DRAG);
  const thinned = (ticks) => ticks.filter((_, at) => at % inADrag === 0);
  const map = {
    x,
    y,
    title: `${gained(query, "time")}, by start and length of therapy`,
    xTitle: `Start of the course, in ${scale.unit} from now (${scale.say(settings.landmark)})`,
    valueTitle: gained(query, scale.unit),
    xBins: facts.plans ? startBins(facts.plans, scale, settings.landmark) : [],
    yBins: facts.plans ? lengthBins(facts.plans, scale) : [],
    cells: () => (known.cells ??= cellsOf(query, x, y)),
    outline: () => cellsOf(query, thinned(x), thinned(y), NO_LIMITS),
    reach: () => (known.reach ??= colourReach(query)),
    inADrag,
  };
  return { figure: heatFigure(figure, map) };
}

register("gain", unless(["delay", "duration"], gain), HEAT_SKETCH);
