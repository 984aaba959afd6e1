// The live sections of Predict and Present, as app/reporting/results/{prediction,comparison,pins,state_probabilities}.py.

import { SYMBOLS } from "./labels.js";
import { heightAt, lineFigure, stackFigure } from "./lines.js";
import { register } from "./live.js";
import { chanceLimits, difference, inSentence, includesZero, likely, opening, percent, points } from "./numbers.js";
import { make } from "./panel.js";
import { treatsBefore } from "./settings.js";

// Each pin's selected arm with its planned therapy, in a colour and a symbol that no arm on show has.
function pinnedLines(query) {
  const colours = query.facts.palette.slice(2).filter((colour) => query.cases.every((each) => each.colour !== colour));
  return query.pins.map(([name, settings], at) => {
    const pinned = query.with({ ...settings, chance: query.settings.chance });
    const look = { name, colour: colours[at], key: `pin-${at}`, symbol: Object.keys(SYMBOLS).at(-1 - at) };
    return { ...pinned.line(pinned.planned), ...look };
  });
}

function withValue(line, { x }, say) {
  const height = heightAt(line, x);
  return { ...line, value: Number.isFinite(height) ? say(height) : "" };
}

function curvesPlot(query) {
  const mark = query.horizonMark();
  const lines = (query.settings.view === "all" ? query.cases : query.pair).map((shown) => {
    const line = { ...query.line(shown), key: shown.key };
    return query.pair.includes(shown) ? withValue(line, mark, percent) : line;
  });
  const pinned = pinnedLines(query).map((line) => ({ ...line, band: false }));
  return query.plot([...lines, ...pinned], { marks: [mark], labelled: true });
}

function differencePlot(query) {
  const [[other, side], mark] = [query.pair, query.horizonMark()];
  const times = [...new Set([...query.times(side.scenario), ...query.times(other.scenario)])].sort((a, b) => a - b);
  const change = query.model.difference(side.scenario, other.scenario, times, query.chance.name);
  const name = opening(side.treated ? `${side.therapy} vs ${other.therapy}` : `${side.arm} vs ${other.arm}`);
  const line = { ...query.styled(side, times, change), name, key: "difference", dashed: false, muted: false };
  const furthest = Math.max(...[...change.value, ...change.lower, ...change.upper].filter(Number.isFinite).map(Math.abs));
  const reach = query.facts.reaches.find((each) => furthest <= each) ?? query.facts.reaches.at(-1);
  return query.plot([withValue(line, mark, (height) => `${points(height)} in 100`)], {
    marks: [mark],
    yTitle: `Difference: ${query.chance.short.toLowerCase()}`,
    yRange: [-reach, reach],
    labelled: true,
    rising: false,
    signed: true,
  });
}

const only = ({ value: [value], lower: [lower], upper: [upper], extrapolated: [extrapolated] }) => ({
  value,
  lower,
  upper,
  extrapolated,
});

// The few numbers to show large.
function headlines(query) {
  const { model, chance, horizon, planned, untreated } = query;
  const hasPlan = treatsBefore(query.settings, horizon);
  const [named, seen] = [hasPlan ? planned : untreated, only(model.curve(planned.scenario, [horizon], chance.name))];
  const who = named.arm || named.therapy ? `: ${inSentence(named.name)}` : "";
  const tile = (key, name, value, detail, { extrapolated }) => {
    const note = make("span", {}, detail + (extrapolated ? "; extrapolated" : ""));
    const element = make("div", {}, make("span", {}, name), make("b", {}, value), note);
    element.dataset.headline = key;
    return element;
  };
  const compared = (key, other, side) => {
    const change = only(model.difference(side.scenario, other.scenario, [horizon], chance.name));
    const [value, limits] = difference(change);
    const detail = likely(limits) + (includesZero(change) ? ", so perhaps none" : "");
    return tile(key, opening(`${side[key]} vs ${other[key]}`), value, detail, change);
  };
  const title = `${chance.short} ${chance.rising ? "by" : "at"} ${query.scale.say(horizon)}${who}`;
  const [reference, other] = query.cases.filter((each) => each.treated === planned.treated);
  return [
    tile("chance", title, percent(seen.value), chanceLimits(seen, { prose: true }), seen),
    ...(planned.arm ? [compared("arm", reference, other)] : []),
    ...(hasPlan ? [compared("therapy", untreated, planned)] : []),
  ];
}

function curves(query, figure) {
  const differs = query.settings.view === "difference" && query.pair.length === 2;
  const plot = differs ? differencePlot(query) : curvesPlot(query);
  const { data, layout } = lineFigure(figure, { ...plot, atRisk: query.atRisk() });
  const title = `${differs ? "Difference in the chance" : "Chance"} of ${query.chance.title}`;
  return { figure: { data, layout: { ...layout, meta: { ...layout.meta, title } } } };
}

// The limits show only on hover, so a drag does without them.
function fates(query, figure, moving) {
  const { planned, facts } = query;
  const times = query.times(planned.scenario);
  const line = (chance) => query.line(planned, { chance, times, limits: !moving });
  const lines = facts.fates.map(([chance, name, colour]) => ({ ...line(chance), name, colour }));
  const plot = query.plot(lines, { marks: [query.horizonMark()], shades: [], rising: false, yTitle: "Share of patients" });
  return { figure: stackFigure(figure, plot) };
}

function pinned(query, figure) {
  return { figure: lineFigure(figure, query.plot(pinnedLines(query), { shades: [], labelled: true })) };
}

const large = (query) => ({ parts: { headlines: headlines(query) } });
const prediction = (query, figure) => ({ ...curves(query, figure), ...large(query) });

for (const [key, answer] of Object.entries({ prediction, stage: curves, headlines: large, fates, pinned })) {
  register(key, (query, figure, moving) => answer(moving ? query.coarse() : query, figure, moving));
}
