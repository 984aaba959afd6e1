// The live curves of Timing, as app/reporting/results/{waiting,landmarks,timing_sections}.py.

import { headline, underHeadline } from "./headlines.js";
import { register } from "./live.js";
import { difference, opening, timeParts } from "./numbers.js";

// A change in the restricted mean, signed so that more is better.
export const gainOf = ({ rising }, { value, lower, upper }) =>
  rising ? { value: -value, lower: -upper, upper: -lower } : { value, lower, upper };

export const atTime = ({ chance, scale, horizon }) => `${chance.rising ? "by" : "at"} ${scale.say(horizon)}`;

// Gives the last answer again, unless something has changed that is not one of the `ignored` settings.
// An answer that is `rough` serves only while the drag lasts.
export function unless(ignored, answer) {
  let last = null;
  return (query, given, state) => {
    const inputs = JSON.stringify(Object.entries(query.settings).filter(([name]) => ![...ignored, "view"].includes(name)));
    const serves = last?.inputs === inputs && last.given === given && (state.moving || !last.answer.rough);
    if (!serves) last = { inputs, given, answer: answer(query, given, state) };
    return last.answer;
  };
}

// The user's wait and course, or else round ones.
export function waitAndCourse({ facts, scale, settings }) {
  const half = scale.modelTime(scale.stride / 2);
  const usual = scale.atMost(half, settings.ahead / 2);
  const room = (facts.plans ? (facts.plans.latest_start ?? 0) : Infinity) - settings.landmark;
  return [
    settings.delay || (scale.shown(room) > scale.step / 10 ? scale.atMost(usual, room) : usual),
    settings.duration || facts.default.duration || half,
  ];
}

function waitingHeadlines(query, change, waiting) {
  const { chance, scale } = query;
  const tile = (key, name, value, detail) => headline(key, opening(`${name}: now vs ${waiting}`), value, detail, change);
  const { survival, restricted_mean: mean } = change;
  const [[time, times], [size, sizes]] = [timeParts(scale, gainOf(chance, mean), { signed: true }), difference(survival)];
  const same = survival.value === 0 && survival.upper - survival.lower < 1e-9;
  const [value, limits] = same ? ["The same", "by the model’s form, not by evidence"] : [size, underHeadline(sizes, survival)];
  const gained = `${chance.gained.replace("{}", "time")} by ${scale.say(query.horizon)}`;
  return [
    tile("time", gained, `${time} ${scale.unit}`, underHeadline(times, mean)),
    tile("chance", `${chance.short} ${atTime(query)}`, value, limits),
  ];
}

// The patient with the course begun now, and begun after the wait.
export function nowAndLater(query) {
  const [{ scenario }, { name }, [wait, duration]] = [query.untreated, query.facts.therapy, waitAndCourse(query)];
  return [scenario.landmark, scenario.landmark + wait].map((start) => ({
    ...scenario,
    periods: { ...scenario.periods, [name]: [...scenario.periods[name], [start, start + duration]] },
  }));
}

function waiting(query, given) {
  const { scale, settings: { landmark } } = query;
  const [[wait], [now, later]] = [waitAndCourse(query), nowAndLater(query)];
  const looks = [given.lines[0], { ...given.lines[1], name: `Wait ${scale.say(wait)}` }];
  const lines = [now, later].map((scenario, at) => query.line({ scenario, look: looks[at] }));
  const shades = [{ ...given.shades[0], start: scale.shown(landmark), stop: scale.shown(landmark + wait) }];
  return {
    plot: query.plot(given, lines, { marks: [query.horizonMark()], shades, room_for: given.lines }),
    headlines: waitingHeadlines(query, query.contrast(now, later), `waiting ${scale.say(wait)}`),
  };
}

// The patient at another landmark, which is in the unit that is shown, with one course that starts there.
const asInThePaper = (query, shown) => query.with({ landmark: query.scale.modelTime(shown), delay: 0, courses: [] });

const banded = (line) => ({ ...line, band: !line.muted });

const NOT_IN_THE_PAPER = ["landmark", "ahead", "delay", "courses"];

function aheadLines(query, places) {
  const { model, chance, scale } = query;
  const moved = places.map((shown) => asInThePaper(query, shown));
  const landmarks = moved.map(({ settings }) => settings.landmark);
  return moved[0].cases.map((shown, at) => {
    const points = moved.map(({ cases }, k) =>
      model.curve(cases[at].scenario, [landmarks[k] + scale.modelTime(scale.stride)], chance.name),
    );
    const columns = Object.keys(points[0]).map((part) => [part, points.map((point) => point[part][0])]);
    return banded({ ...shown.look, ...query.points(landmarks, Object.fromEntries(columns)) });
  });
}

// The x of Python's curves tell which landmarks it chose.
const aheadCurves = unless(NOT_IN_THE_PAPER, (query, { lines: [{ x }] }, { moving }) => ({
  lines: aheadLines(query, moving ? query.thinned(x, 4) : x),
  rough: moving,
}));

export const strideLater = ({ chance, scale }) => {
  const stride = scale.say(scale.modelTime(scale.stride));
  return chance.rising ? `within ${stride}` : `${stride} later`;
};

function ahead(query, given, state) {
  const marks = [{ ...given.marks[0], x: query.scale.shown(query.settings.landmark) }];
  const { lines } = aheadCurves(query, given, state);
  return { plot: { ...given, lines, marks, y_title: `${query.chance.short} ${strideLater(query)}` } };
}

function panels(query, given) {
  const panel = (plot) => {
    const moved = asInThePaper(query, plot.lines[0].x[0]);
    return moved.plot(plot, moved.cases.map((each) => banded(moved.line(each))), { shades: moved.shades() });
  };
  return { plot: { ...given, panels: given.panels.map(panel) } };
}

register("waiting", waiting);
register("ahead", ahead);
register("panels", unless(NOT_IN_THE_PAPER, panels));
