// The live curves of Timing, as app/reporting/results/{waiting,landmarks,timing_sections}.py and figures/panels.py.

import { lineFigure, lineShapes, lineTraces, retitled } from "./lines.js";
import { register } from "./live.js";
import { difference, includesZero, likely, opening, timeParts } from "./numbers.js";
import { make } from "./panel.js";
import { caseOf } from "./query.js";

// A change in the restricted mean, signed so that more is better.
export const gainOf = ({ rising }, { value, lower, upper }) =>
  rising ? { value: -value, lower: -upper, upper: -lower } : { value, lower, upper };

export const atTime = ({ chance, scale, horizon }) => `${chance.rising ? "by" : "at"} ${scale.say(horizon)}`;

// Gives the last answer again, unless something has changed that is not one of the `ignored` settings.
export function unless(ignored, answer) {
  let last = null;
  return (query, figure) => {
    const inputs = JSON.stringify(Object.entries(query.settings).filter(([name]) => ![...ignored, "view"].includes(name)));
    if (last?.inputs !== inputs || last.figure !== figure) last = { inputs, figure, answer: answer(query, figure) };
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
  const tile = (key, name, value, detail) => {
    const note = make("span", {}, detail + (change.extrapolated ? "; extrapolated" : ""));
    const element = make("div", {}, make("span", {}, opening(`${name}: now vs ${waiting}`)), make("b", {}, value), note);
    element.dataset.headline = key;
    return element;
  };
  const detail = (limits, estimate) => likely(limits) + (includesZero(estimate) ? ", so perhaps none" : "");
  const { survival, restricted_mean: mean } = change;
  const [[time, times], [size, sizes]] = [timeParts(scale, gainOf(chance, mean), { signed: true }), difference(survival)];
  const same = survival.value === 0 && survival.upper - survival.lower < 1e-9;
  const [value, limits] = same ? ["The same", "by the model’s form, not by evidence"] : [size, detail(sizes, survival)];
  const gained = `${chance.gained.replace("{}", "time")} by ${scale.say(query.horizon)}`;
  return [
    tile("time", gained, `${time} ${scale.unit}`, detail(times, mean)),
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

function waiting(query, figure) {
  const { scale, settings: { landmark } } = query;
  const [[wait], [now, later]] = [waitAndCourse(query), nowAndLater(query)];
  const line = (scenario, position) => query.line(caseOf({ scenario, colour: query.colour(position) }));
  const lines = [
    { ...line(now, 2), name: "Start now", symbol: "diamond" },
    { ...line(later, 6), name: `Wait ${scale.say(wait)}`, symbol: "diamond-open", dashed: true },
  ];
  const shades = [{ start: scale.shown(landmark), stop: scale.shown(landmark + wait), label: "the wait" }];
  const { data, layout } = lineFigure(figure, query.plot(lines, { marks: [query.horizonMark()], shades, labelled: true }));
  // A margin that followed the length of the wait's name would make the plot shake.
  const margin = { ...layout.margin, r: figure.layout.margin.r };
  const headlines = waitingHeadlines(query, query.contrast(now, later), `waiting ${scale.say(wait)}`);
  return { figure: { data, layout: { ...layout, margin } }, parts: { headlines } };
}

// The patient at another landmark, which is in the unit that is shown, with one course that starts there.
const asInThePaper = (query, shown) => query.with({ landmark: query.scale.modelTime(shown), delay: 0, courses: [] });

// The x of Python's curves on one axis, in order. They tell which landmarks it chose.
function placesOn({ data }, axis = undefined) {
  const curves = data.filter((trace) => trace.mode === "lines" && trace.xaxis === axis);
  return [...new Set(curves.flatMap((trace) => trace.x))].sort((one, other) => one - other);
}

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
    return banded(query.styled(shown, landmarks, Object.fromEntries(columns)));
  });
}

const aheadAtRest = unless(NOT_IN_THE_PAPER, (query, figure) => aheadLines(query, placesOn(figure)));
const aheadInADrag = unless(NOT_IN_THE_PAPER, (query, figure) => aheadLines(query, query.thinned(placesOn(figure), 4)));

export const strideLater = ({ chance, scale }) => {
  const stride = scale.say(scale.modelTime(scale.stride));
  return chance.rising ? `within ${stride}` : `${stride} later`;
};

function ahead(query, figure, moving) {
  const marks = [{ x: query.scale.shown(query.settings.landmark), label: "now" }];
  const plot = { shades: [], marks, rising: false, yTitle: `${query.chance.short} ${strideLater(query)}` };
  return { figure: lineFigure(figure, query.plot((moving ? aheadInADrag : aheadAtRest)(query, figure), plot)) };
}

function panels(query, figure) {
  const [data, layout] = [[], { ...figure.layout, shapes: [] }];
  for (const position of layout.annotations.keys()) {
    const suffix = position ? position + 1 : "";
    const [xaxis, yaxis, up] = [`x${suffix}`, `y${suffix}`, `yaxis${suffix}`];
    const moved = asInThePaper(query, placesOn(figure, xaxis)[0]);
    const plot = moved.plot(moved.cases.map((each) => banded(moved.line(each))));
    const named = !position && plot.lines.length > 1;
    for (const trace of lineTraces(plot)) {
      data.push({ ...trace, xaxis, yaxis, uid: xaxis + trace.uid, showlegend: trace.showlegend && named });
    }
    layout.shapes.push(...lineShapes(plot).map((shape) => ({ ...shape, xref: xaxis, yref: `${yaxis} domain` })));
    if (layout[up].title) layout[up] = retitled(layout[up], plot.yTitle);
  }
  return { figure: { data, layout } };
}

register("waiting", waiting);
register("ahead", ahead);
register("panels", unless(NOT_IN_THE_PAPER, panels));
