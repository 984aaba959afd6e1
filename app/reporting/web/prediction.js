// The live sections of Predict and Present, as app/reporting/results/{prediction,comparison,pins,state_probabilities}.py.

import { headline, isUnbounded, UNBOUNDED, underHeadline } from "./headlines.js";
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
    return query.pair.includes(shown) ? withValue(line, mark, percent) : line;
  });
  const pinned = pinnedLines(query).map((line) => ({ ...line, band: false }));
  return query.plot(given, [...lines, ...pinned], { y_range: null, signed: false });
}

function differencePlot(query, given, mark) {
  const [other, side] = query.pair;
  const times = mergedTimes(query.times(side.scenario), query.times(other.scenario));
  const change = query.model.difference(side.scenario, other.scenario, times, query.chance.name);
  const name = opening(`${side[query.compared]} vs ${other[query.compared]}`);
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
    const drawn = planned.arm && planned.treated ? key === query.compared : null;
    const [shown, detail] = isUnbounded(change) ? UNBOUNDED : [value, underHeadline(limits, change)];
    return { ...headline(key, opening(`${side[key]} vs ${other[key]}`), shown, detail, change), drawn };
  };
  const title = `${chance.short} ${chance.rising ? "by" : "at"} ${query.scale.say(horizon)}${who}`;
  const [reference, other] = query.cases.filter((each) => each.treated === planned.treated);
  return [
    headline("chance", title, percent(seen.value), chanceLimits(seen, { prose: true }), seen),
    ...(planned.arm ? [compared("arm", reference, other)] : []),
    ...(hasPlan ? [compared("therapy", untreated, planned)] : []),
  ];
}

// The numbers at risk that lie on the axis.
function atRisk({ arm, chance, end }) {
  const all = arm.at_risk[chance.name];
  const x = all?.x.filter((time) => time <= end * (1 + 1e-9));
  return x?.length ? { ...all, x, rows: all.rows.map((row) => ({ ...row, counts: row.counts.slice(0, x.length) })) } : null;
}

function curves(asked, given) {
  const [differs, mark] = [asked.settings.view === "difference" && asked.pair.length === 2, asked.horizonMark()];
  const query = asked.framed(differs ? [] : asked.pins);
  const plot = (differs ? differencePlot : curvesPlot)(query, given, mark);
  const meta = { ...given.meta, title: `${differs ? "Difference in the chance" : "Chance"} of ${query.chance.title}` };
  return { plot: { ...plot, marks: [mark], shades: query.shades(), x_range: query.range(), at_risk: atRisk(query), meta } };
}

// A layer's key is the name of its chance. The limits show only on hover, so a drag does without them.
function stack(asked, given, { moving }) {
  const query = asked.framed();
  const { scenario } = query.planned;
  const options = { times: query.times(scenario), limits: !moving };
  const lines = given.lines.map((look) => query.line({ scenario, look }, { ...options, chance: look.key }));
  return { plot: { ...given, lines, x_range: query.range(), marks: [query.horizonMark()] } };
}

function pinned(asked, given) {
  const query = asked.framed(asked.pins);
  return { plot: query.plot(given, pinnedLines(query), { x_range: query.range() }) };
}

const prediction = (query, given) => ({ ...curves(query, given), headlines: headlines(query) });

for (const [key, answer] of Object.entries({ prediction, stage: prediction, fates: stack, pinned })) {
  register(key, (query, given, state) => answer(state.moving ? query.coarse() : query, given, state));
}
