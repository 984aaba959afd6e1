// The live sections of Predict and Present, as app/reporting/results/{prediction,comparison,pins,state_probabilities}.py.

import { headline, underHeadline } from "./headlines.js";
import { heightAt } from "./lines.js";
import { register } from "./live.js";
import { chanceLimits, difference, inSentence, opening, percent, points } from "./numbers.js";
import { mergedTimes } from "./query.js";
import { treatsBefore } from "./settings.js";

// Each pin's selected arm with its planned therapy.
function pinnedLines(query) {
  return query.pins.map(([name, settings], at) => {
    const pinned = query.with({ ...settings, chance: query.settings.chance });
    return { ...pinned.line(pinned.planned), ...query.arm.pins[at], name };
  });
}

function withValue(line, { x }, say) {
  const height = heightAt(line, x);
  return { ...line, value: Number.isFinite(height) ? say(height) : "" };
}

function curvesPlot(query, given, mark) {
  const lines = (query.settings.view === "all" ? query.cases : query.pair).map((shown) => {
    const line = { ...query.line(shown), key: shown.key };
    return shown.paired ? withValue(line, mark, percent) : line;
  });
  const pinned = pinnedLines(query).map((line) => ({ ...line, band: false }));
  return query.plot(given, [...lines, ...pinned], { y_range: null, signed: false });
}

function differencePlot(query, given, mark) {
  const [other, side] = query.pair;
  const times = mergedTimes(query.times(side.scenario), query.times(other.scenario));
  const change = query.model.difference(side.scenario, other.scenario, times, query.chance.name);
  const name = opening(side.treated ? `${side.therapy} vs ${other.therapy}` : `${side.arm} vs ${other.arm}`);
  const line = { ...side.look, ...query.points(times, change), name, key: "difference", dashed: false, muted: false };
  const furthest = Math.max(...[...change.value, ...change.lower, ...change.upper].filter(Number.isFinite).map(Math.abs));
  const reach = query.facts.reaches.find((each) => furthest <= each) ?? query.facts.reaches.at(-1);
  return query.plot(given, [withValue(line, mark, (height) => `${points(height)} in 100`)], {
    y_title: `Difference: ${query.chance.short.toLowerCase()}`,
    y_range: [-reach, reach],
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
  const who = named.arm || named.therapy ? `: ${inSentence(named.look.name)}` : "";
  const compared = (key, other, side) => {
    const change = only(model.difference(side.scenario, other.scenario, [horizon], chance.name));
    const [value, limits] = difference(change);
    return headline(key, opening(`${side[key]} vs ${other[key]}`), value, underHeadline(limits, change), change);
  };
  const title = `${chance.short} ${chance.rising ? "by" : "at"} ${query.scale.say(horizon)}${who}`;
  const [reference, other] = query.cases.filter((each) => each.treated === planned.treated);
  return [
    headline("chance", title, percent(seen.value), chanceLimits(seen, { prose: true }), seen),
    ...(planned.arm ? [compared("arm", reference, other)] : []),
    ...(hasPlan ? [compared("therapy", untreated, planned)] : []),
  ];
}

function curves(query, given) {
  const [differs, mark] = [query.settings.view === "difference" && query.pair.length === 2, query.horizonMark()];
  const plot = (differs ? differencePlot : curvesPlot)(query, given, mark);
  const meta = { ...given.meta, title: `${differs ? "Difference in the chance" : "Chance"} of ${query.chance.title}` };
  return { plot: { ...plot, marks: [mark], shades: query.shades(), at_risk: query.arm.at_risk[query.chance.name], meta } };
}

// A layer's key is the name of its chance. The limits show only on hover, so a drag does without them.
function stack(query, given, { moving }) {
  const { scenario } = query.planned;
  const options = { times: query.times(scenario), limits: !moving };
  const lines = given.lines.map((look) => query.line({ scenario, look }, { ...options, chance: look.key }));
  return { plot: { ...given, lines, marks: [query.horizonMark()] } };
}

const pinned = (query, given) => ({ plot: query.plot(given, pinnedLines(query)) });
const large = (query) => ({ headlines: headlines(query) });
const prediction = (query, given) => ({ ...curves(query, given), ...large(query) });

for (const [key, answer] of Object.entries({ prediction, stage: curves, headlines: large, fates: stack, pinned })) {
  register(key, (query, given, state) => answer(state.moving ? query.coarse() : query, given, state));
}
