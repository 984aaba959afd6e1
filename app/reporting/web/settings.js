// What the controls do to the settings, and the scenarios that follow, as app/reporting/results/{controls,settings}.py.
//
// Settings have the fields of Python's `Settings`, with times in the model's unit, and are never changed in place.
// `facts` is what results/live.py says of the model.

import { timeScale } from "./numbers.js";

const MOST_ON_A_SLIDER = 12;
export const COMPARED = ["arm", "therapy"];

// A control's id is a kind, and for some kinds a covariate's name after a colon.
const split = (id) => [id.split(":")[0], id.slice(id.indexOf(":") + 1)];
const choicesOf = (facts, name) => (Object.hasOwn(facts.choices, name) ? facts.choices[name] : null);
const changing = (settings, name) => Object.hasOwn(settings.changes, name);

export const withValue = (settings, name, value) => ({ ...settings, patient: { ...settings.patient, [name]: value } });

// The positions of the patient's arm and of the one set against it, as `comparator` in results/framing.py.
export function armPositions(facts, { patient, against }) {
  if (!facts.arm) return [0, 0];
  const arms = facts.choices[facts.arm];
  const [own, chosen] = [arms.indexOf(patient[facts.arm]), arms.indexOf(against)];
  return [own, chosen < 0 || chosen === own ? arms.indexOf(facts.comparators[own]) : chosen];
}

// The settings after a control is given a value.
export function applyChange(facts, settings, id, value) {
  const [[kind, name], scale] = [split(id), timeScale(facts.scale)];
  const read = () => choicesOf(facts, name)?.[value] ?? value;
  const withChange = (after, to) => ({ ...settings, changes: { ...settings.changes, [name]: [after, to] } });
  switch (kind) {
    case "chance":
      return { ...settings, chance: Object.keys(facts.chances)[value] };
    case "view":
      return { ...settings, view: facts.views[value] };
    case "against": {
      const [arms, [own, other]] = [facts.choices[facts.arm], armPositions(facts, settings)];
      return { ...withValue(settings, facts.arm, arms[value === own ? other : own]), against: arms[value] };
    }
    case "compared":
      return { ...settings, compared: COMPARED[value] };
    case "courses":
      return { ...settings, courses: value.map((course) => course.map(scale.modelTime)) };
    case "value":
      return withValue(settings, name, read());
    case "when":
      return withChange(scale.modelTime(value), settings.changes[name][1]);
    case "to":
      return withChange(settings.changes[name][0], read());
    case "changes": {
      if (value) return withChange(scale.modelTime(scale.stride), settings.patient[name]);
      const others = Object.entries(settings.changes).filter(([other]) => other !== name);
      return { ...settings, changes: Object.fromEntries(others) };
    }
    default:
      return { ...settings, [kind]: scale.modelTime(value) };
  }
}

// The groups of controls to show for these settings, each control with its value.
export function controlGroups(facts, settings) {
  const scale = timeScale(facts.scale);
  const shown = ({ id }) => !["when", "to"].includes(split(id)[0]) || changing(settings, split(id)[1]);
  const filled = (control) => ({
    ...control,
    value: valueOf(facts, scale, settings, control.id),
    seen: control.id === "delay" && control.seen ? startsSeen(facts, scale, settings, control.seen) : control.seen,
  });
  return facts.groups.map((group) => ({ ...group, controls: group.controls.filter(shown).map(filled) }));
}

function valueOf(facts, scale, settings, id) {
  const [kind, name] = split(id);
  const position = (value) => choicesOf(facts, name)?.indexOf(value) ?? value;
  switch (kind) {
    case "chance":
      return Math.max(Object.keys(facts.chances).indexOf(settings.chance), 0);
    case "view":
      return Math.max(facts.views.indexOf(settings.view), 0);
    case "against":
      return armPositions(facts, settings)[1];
    case "compared":
      return COMPARED.indexOf(settings.compared);
    case "courses":
      return settings.courses.map((course) => course.map(scale.shown));
    case "value":
      return position(settings.patient[name]);
    case "when":
      return scale.shown(settings.changes[name][0]);
    case "to":
      return position(settings.changes[name][1]);
    case "changes":
      return Number(changing(settings, name));
    default:
      return scale.shown(settings[kind]);
  }
}

// The trial's courses by their start, as [from, to, count] in shown time from the landmark on, at least `least` wide.
export function startBins(plans, scale, landmark, least = 0) {
  const [counts, width, origin] = [plans.start_counts, plans.start_width * scale.factor, scale.shown(landmark)];
  const joined = Math.max(Math.ceil(least / width - 1e-9), 1);
  const bins = [];
  for (let first = Math.floor(origin / width + 1e-9); first < counts.length; first += joined) {
    const count = counts.slice(first, first + joined).reduce((sum, each) => sum + each, 0);
    if (count) bins.push([first * width - origin, Math.min(first + joined, counts.length) * width - origin, count]);
  }
  return bins;
}

function startsSeen({ plans }, scale, { landmark }, seen) {
  const bins = startBins(plans, scale, landmark, scale.length / MOST_ON_A_SLIDER);
  return { ...seen, bins, limit: plans.longest === null ? -1 : scale.shown((plans.latest_start ?? 0) - landmark) };
}

// All the courses; or, if not `treated`, only what was given before the landmark.
export function therapyPeriods({ landmark, delay, duration, courses }, treated) {
  const periods = treated
    ? [...courses, [landmark + delay, landmark + delay + duration]]
    : courses.map(([start, stop]) => [start, Math.min(stop, landmark)]);
  return periods.filter(([start, stop]) => start < stop).sort((one, other) => one[0] - other[0] || one[1] - other[1]);
}

// Whether any therapy is planned between the landmark and `time`, rounding error apart.
export const treatsBefore = (settings, time = Infinity) =>
  therapyPeriods(settings, true).some(
    ([start, stop]) => Math.min(stop, time) > Math.max(start, settings.landmark) * (1 + 1e-9),
  );

export function scenarioOf(facts, settings, treated = true) {
  const { patient, landmark, changes } = settings;
  const periods = Object.entries(changes).map(([name, [after, value]]) => [name, [[landmark + after, Infinity, value]]]);
  if (facts.therapy) periods.push([facts.therapy.name, therapyPeriods(settings, treated)]);
  return { patient, periods: Object.fromEntries(periods), landmark };
}
