// The live map of time gained, as app/reporting/results/{gain,plans}.py.

import { register } from "./live.js";
import { opening } from "./numbers.js";
import { startBins } from "./settings.js";
import { countText } from "./text.js";
import { gainOf, unless } from "./timing.js";

const MONTHS = [1, 2, 3, 6, 12];
const IN_A_DRAG = 7; // The most rows and columns.
const NO_LIMITS = { limits: false };

export function roundBelow(limit, choices) {
  const most = limit * (1 + 1e-9);
  const decimal = [1, 2, 5].map((digit) => Number(`${digit}e${Math.floor(Math.log10(most))}`));
  return choices.findLast((each) => each <= most) ?? decimal.findLast((each) => each <= most);
}

function coursesLike(plans, scale, start, length) {
  const [row, column] = [start / plans.start_width, length / plans.length_width].map((at) => Math.floor(at + 1e-9));
  const span = (at, width) => `${scale.number(at * width)} to ${scale.say((at + 1) * width)}`;
  const into = scale.zero === "the start of the study" ? "into the study" : `after ${scale.zero}`;
  const count = countText(plans.counts[row]?.[column] ?? 0);
  return `Courses begun ${span(row, plans.start_width)} ${into} and seen for ${span(column, plans.length_width)}: ${count}`;
}

function colourReach(query) {
  const { model, facts, chance, scale, settings: { ahead } } = query;
  const usual = query.with({ ...facts.default, ahead });
  const patients = facts.arm
    ? facts.choices[facts.arm].map((arm) => ({ ...facts.default.patient, [facts.arm]: arm }))
    : [facts.default.patient];
  const starts = [0, ahead / 2].map((delay) => facts.default.landmark + delay);
  const cells = patients.flatMap((patient) =>
    model.gainMap({ ...usual.untreated.scenario, patient }, usual.horizon, starts, [ahead / 4, ahead], chance.name, NO_LIMITS),
  );
  return scale.factor * Math.max(1.5 * Math.max(...cells.map(({ gain }) => Math.abs(gain))), ahead / 20);
}

// Rows of cells. Courses from one start that outlast the horizon gain the same, so only the first is computed.
function cellsOf(query, delays, durations, { limits }) {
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

// A drag keeps the colours, and computes only some rows and columns, with no limits.
function gain(query, given, { moving, shown }) {
  const { facts, chance, scale, settings } = query;
  const ahead = scale.shown(settings.ahead);
  const step = roundBelow(ahead / 6, scale.unit === "months" ? MONTHS : []);
  const y = Array.from({ length: Math.floor(ahead / step + 1e-9) }, (_, at) => (at + 1) * step);
  const x = y.map((length) => length - step);
  const every = moving ? Math.ceil(x.length / IN_A_DRAG) : 1;
  const thinned = (ticks) => ticks.filter((_, at) => at % every === 0);
  const found = cellsOf(query, thinned(x), thinned(y), { limits: !moving });
  const heading = (unit) => opening(chance.gain_heading.replace("{}", unit));
  const starts = facts.plans ? startBins(facts.plans, scale, settings.landmark) : [];
  const plot = {
    ...given,
    x,
    y,
    cells: y.map((_, row) => x.map((_, column) => found[row / every]?.[column / every])),
    reach: moving ? shown.reach : colourReach(query),
    x_title: `Start of the course, in ${scale.unit} from now (${scale.say(settings.landmark)})`,
    value_title: heading(scale.unit),
    x_bins: starts.map(([low, high, size]) => ({ low, high, size })),
    meta: { ...given.meta, title: `${heading("time")}, by start and length of therapy` },
  };
  return { plot, rough: moving };
}

register("gain", unless(["delay", "duration"], gain));
