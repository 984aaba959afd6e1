// The live curves of Timing, as app/reporting/results/{waiting,landmarks,timing_sections}.py.

import { headline, isUnbounded, UNBOUNDED, underHeadline } from "./headlines.js";
import { register } from "./live.js";
import { difference, fixed, inSentence, includesZero, opening, round, timeParts } from "./numbers.js";

const NO_FLAGS = { extrapolated: false };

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

// The patient with a course of the planned length, if it has any.
export function withCourse(query, start) {
  const [{ scenario }, { name }, { duration }] = [query.untreated, query.facts.therapy, query.settings];
  const periods = { ...scenario.periods, [name]: [...scenario.periods[name], [start, start + duration]] };
  return duration ? { ...scenario, periods } : scenario;
}

// The patient with the course begun now; and begun after the wait, or with no wait, never.
export function nowAndLater(query) {
  const { landmark, delay } = query.settings;
  return [withCourse(query, landmark), delay ? withCourse(query, landmark + delay) : query.untreated.scenario];
}

const timeByHorizon = ({ chance, scale, horizon }) => opening(`${chance.gained.replace("{}", "time")} by ${scale.say(horizon)}`);

export const notBegun = (query) =>
  headline("time", timeByHorizon(query), "Not begun by then", "Wait less, or look further ahead", NO_FLAGS);

// A change in the restricted mean, with the way that it goes. `how` ends its name.
export function timeHeadline(query, how, mean, flags) {
  const { chance, scale } = query;
  const name = timeByHorizon(query);
  if (!query.settings.duration) return headline("time", name, "No course is set", "Move the duration above 0", NO_FLAGS);
  const gain = gainOf(chance, mean);
  if (isUnbounded(gain, query.settings.ahead)) return headline("time", `${name}, ${how}`, UNBOUNDED[0], UNBOUNDED[1], flags);
  const [size, way] = [Math.abs(gain.value), gain.value > 0 ? "more" : "less"];
  const value = Number(fixed(scale.shown(size), scale.decimals)) ? `About ${scale.say(size)} ${way}` : "About the same";
  return headline("time", `${name}, ${how}`, value, underHeadline(timeParts(scale, gain, { signed: true })[1], gain), flags);
}

function waitingHeadlines(query, change, other) {
  const [{ survival, restricted_mean: mean }, compared] = [change, `starting now rather than ${other}`];
  const time = timeHeadline(query, compared, mean, change);
  if (!query.settings.duration || isUnbounded(survival)) return [time];
  if (!query.settings.delay) return [headline("wait", "Now or later", "No wait is set", "Move the wait above 0", NO_FLAGS), time];
  const [size, sizes] = difference(survival, { prose: true });
  const small = [survival.value, survival.lower, survival.upper].every((each) => Math.abs(round(100 * each)) <= 1);
  const detail = small ? `a small difference${includesZero(survival) ? ", and perhaps none" : ""}` : underHeadline(sizes, survival);
  return [
    { ...time, value: `Now: ${inSentence(time.value)}` },
    headline("chance", `${query.chance.short} ${atTime(query)}, ${compared}`, `Now: ${size}`, detail, change),
  ];
}

function waiting(query, given) {
  const { scale, settings: { landmark, delay } } = query;
  const [now, later] = nowAndLater(query);
  const looks = [given.lines[0], { ...given.lines[1], name: delay ? `Wait ${scale.say(delay)}` : "No course" }];
  const lines = [now, later].map((scenario, at) => query.line({ scenario, look: looks[at] }));
  const shades = [{ start: scale.shown(landmark), stop: scale.shown(landmark + delay), label: delay ? "the wait" : "" }];
  return {
    plot: query.plot(given, lines, { marks: [query.horizonMark()], shades, room_for: given.lines }),
    headlines: waitingHeadlines(query, query.contrast(now, later), delay ? `waiting ${scale.say(delay)}` : "no course"),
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
