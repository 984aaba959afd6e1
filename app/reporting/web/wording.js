// What the report says once a control has moved, in place of the prose that Python worded for the exported patient.
//
// Each section gives its `message`, the `body` under its plot, and the `cautions` that depend on the settings. Those
// that do not are from app/reporting/results/general_text.py. Tables and icons are as results/{prediction,state_probabilities}.py.

import { cellText, decimalsFor } from "./heat.js";
import { chance as chanceText, chanceLimits, difference, fixed, of100, opening, round } from "./numbers.js";
import { significant, timeInterval } from "./numbers.js";
import { make } from "./panel.js";
import { controlGroups, therapyPeriods, treatsBefore } from "./settings.js";
import { patch } from "./sketch.js";
import { atTime, gainOf, nowAndLater, strideLater, withCourse } from "./timing.js";

const OFF = "#85898f44";
const MOST_COLUMNS = 11;

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const starred = (text, extrapolated) => (extrapolated ? `${text} *` : text);
const flagged = (text, extrapolated) => (extrapolated ? `${text} (an extrapolation)` : text);
const free = ({ headline }) => headline.short.toLowerCase();
const survivors = (query) =>
  query.settings.landmark ? ` who are ${free(query)} at ${query.scale.say(query.settings.landmark)}` : "";
const between = ({ scale, settings, horizon }) => `between ${scale.number(settings.landmark)} and ${scale.say(horizon)}`;
const hasPlan = ({ settings, horizon }) => treatsBefore(settings, horizon);

// The planned scenario, named for what has happened by the horizon.
function given(query) {
  const { arm, therapy } = hasPlan(query) ? query.planned : query.untreated;
  return [arm, therapy].filter(Boolean).map((side) => `with ${side}`).join(" and ") + (arm || therapy ? ", " : "");
}

function table(columns, rows) {
  const cell = (text) => make("td", { className: text.length < 28 ? "aft-short" : "" }, text);
  const head = make("tr", {}, ...columns.map((name) => make("th", { scope: "col" }, name)));
  const body = rows.map(([first, ...others]) => make("tr", {}, make("th", { scope: "row" }, first), ...others.map(cell)));
  return make("div", { className: "aft-table", tabIndex: 0 }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
}

function atHorizon({ model, horizon }, { scenario }, chance) {
  const { value, lower, upper, extrapolated } = model.curve(scenario, [horizon], chance);
  return { value: value[0], lower: lower[0], upper: upper[0], extrapolated: extrapolated[0] };
}

function extrapolation(query, subject, scenarios) {
  const { model, chance, horizon, facts, scale } = query;
  if (scenarios.every((scenario) => horizon <= model.supportedUntil(scenario, chance.name))) {
    const away = ([time]) => Math.abs(time - scale.shown(horizon));
    const few = [...facts.few_at_risk[chance.name]].sort((one, other) => away(one) - away(other))[0]?.[1];
    return few ? [`${few}. ${subject} leans heavily on the model.`] : [];
  }
  const reasons = [
    [model.unseenPlanFrom, ": fewer than ten patients followed such a plan"],
    [model.unseenCombinationFrom, ": fewer than ten patients then had this combination of what changes over time"],
  ];
  const [, why] = reasons.find(([from]) => scenarios.some((scenario) => from(scenario) < horizon)) ?? [];
  return [`${subject} is an extrapolation${why ?? " beyond the data"}.`];
}

function patient({ facts, scale, settings, headline, horizon }) {
  const controls = new Map(controlGroups(facts, settings).flatMap((group) => group.controls.map((each) => [each.id, each])));
  const shown = ({ options, value, unit }) => options?.[value] ?? `${significant(value, 6)} ${unit}`.trim();
  const spans = therapyPeriods(settings, true).map((period) => period.map((time) => scale.number(time)).join(" to "));
  const courses = [spans.slice(0, -1).join(", "), spans.at(-1)].filter(Boolean).join(" and ");
  const rows = facts.tables.covariates.map(({ name }) => {
    if (name === facts.therapy?.name) return [facts.therapy.label, courses ? `${courses} ${scale.unit}` : "none"];
    const [now, next] = [controls.get(`value:${name}`), controls.get(`to:${name}`)];
    const change = next ? `, then ${shown(next)} from ${scale.say(settings.landmark + settings.changes[name][0])}` : "";
    return [now.label, shown(now) + change];
  });
  rows.push([`${headline.short} so far (τ)`, scale.say(settings.landmark)], ["Looking ahead to", scale.say(horizon)]);
  return { body: [table(["Setting", "Value"], rows)] };
}

function prediction(query, { plot }) {
  const { chance, planned } = query;
  const seen = atHorizon(query, planned, chance.name);
  const limits = chanceLimits(seen, { prose: true, form: (lower, upper) => `between ${lower} and ${upper}` });
  const said = `${given(query)}${of100(seen.value)} of 100 such patients${survivors(query)} would ${chance.would}`;
  const waits = planned.treated && !hasPlan(query) ? " The planned therapy has not begun by then." : "";
  return {
    title: plot.meta.title,
    message: `${opening(flagged(`${said} ${atTime(query)}, ${limits}`, seen.extrapolated))}.${waits}`,
    cautions: [
      ...extrapolation(query, `The figure at ${query.scale.say(query.horizon)}`, [planned.scenario]),
      ...(query.pins.some(([, pin]) => pin.landmark !== query.settings.landmark) ? [query.facts.other_survivors] : []),
    ],
  };
}

// The median is costly, and waits for the hand to stop.
function outlook(query, { moving }) {
  const { cases, chance, planned, untreated, scale, settings } = query;
  const gained = (change) =>
    starred(timeInterval(scale, gainOf(chance, change.restricted_mean), { signed: true }), change.extrapolated);
  const rows = cases.map((each) => {
    const { survival, restricted_mean, median, extrapolated, median_extrapolated } = query.outlook(each, { median: !moving });
    const since = Object.fromEntries(Object.entries(median ?? {}).map(([part, time]) => [part, settings.landmark + time]));
    const compared = each.arm !== cases[0].arm || (each.treated && hasPlan(query));
    return [
      each.look.name,
      starred(chanceText(survival), extrapolated),
      median ? starred(timeInterval(scale, since), median_extrapolated && Number.isFinite(median.value)) : "…",
      starred(timeInterval(scale, restricted_mean), extrapolated),
      compared ? gained(query.contrast(each.scenario, cases[0].scenario)) : "–",
    ];
  });
  function compare(side, other, what, shared) {
    const change = query.contrast(side.scenario, other.scenario);
    const [value, limits] = difference(change.survival);
    const name = `Difference: ${side[what]} vs ${other[what]}${shared ? ` (with ${shared})` : ""}`;
    rows.push([name, starred(`${value} (${limits})`, change.extrapolated), "", "", gained(change)]);
  }
  const [reference, other] = cases.filter((each) => each.treated === planned.treated);
  if (planned.arm) compare(other, reference, "arm", (hasPlan(query) ? planned : untreated).therapy);
  if (hasPlan(query)) compare(planned, untreated, "therapy", planned.arm);

  const unit = capitalised(scale.unit);
  const spent = chance.spent.replace("{}", unit);
  const columns = [
    "Scenario",
    `${chance.short} ${atTime(query)}`,
    `${chance.rising ? "Reaches 50%" : "Median"}, in ${scale.unit} since ${scale.zero.replace(/ of the study$/, "")}`,
    `${spent}, of ${scale.number(settings.ahead)}`,
    `${unit} ${chance.rising ? "saved" : "gained"}`,
  ].slice(0, rows.length > cases.length ? 5 : 4);
  return {
    message: `For patients${survivors(query) || " from the start"}. “${spent}” is the mean ${between(query)}.`,
    body: [table(columns, rows.map((row) => row.slice(0, columns.length)))],
  };
}

// Whole numbers that sum to 100, each within 1 of its share. That at `kept` is rounded as usual.
function outOf100(shares, kept) {
  const counts = shares.map((share, at) => (at === kept ? round(100 * share) : Math.floor(100 * share)));
  const short = (at) => counts[at] - 100 * shares[at];
  const others = [...shares.keys()].filter((at) => at !== kept).sort((one, other) => short(one) - short(other));
  for (const at of others.slice(0, 100 - counts.reduce((sum, count) => sum + count))) counts[at] += 1;
  return counts;
}

function stateCounts(query, shown) {
  const names = query.facts.states.map(([name]) => name);
  const seen = names.map((name) => atHorizon(query, shown, name));
  const counts = outOf100(seen.map(({ value }) => value), Math.max(names.indexOf(query.chance.name), 0));
  return { counts, extrapolated: seen[0].extrapolated };
}

function picture(attributes, paths) {
  const holder = make("div");
  patch(holder, [["svg", attributes, paths.map(([fill, d]) => ["path", { fill, d }])]]);
  return holder.firstElementChild;
}

function iconArray(name, caption, counts, colours) {
  const person = (at) =>
    `M${(at % 10) * 10 + 5} ${Math.floor(at / 10) * 14 + 1}a2.3 2.3 0 1 0 .01 0zm-3.7 12v-3.7a3.7 3.1 0 0 1 7.4 0v3.7z`;
  let drawn = 0;
  const paths = counts.map((count, at) => [colours[at], Array.from({ length: count }, () => person(drawn++)).join("")]);
  const icons = picture({ viewBox: "0 0 100 140", role: "img", "aria-label": `${name}: ${caption}` }, paths);
  return make("figure", {}, icons, make("figcaption", {}, make("b", {}, name), make("br"), caption));
}

function iconArrays(query) {
  const { facts, chance, cases } = query;
  const arrays = (each) => make("div", { className: "aft-icon-arrays" }, ...cases.map(each));
  const those = `Of 100${survivors(query)}`;
  if (!facts.states.length) {
    const one = (shown) => {
      const seen = atHorizon(query, shown, chance.name);
      const [count, caption] = [round(100 * seen.value), `${of100(seen.value)}, ${chanceLimits(seen, { prose: true })}`];
      return iconArray(shown.look.name, flagged(caption, seen.extrapolated), [count, 100 - count], [shown.look.colour, OFF]);
    };
    return { message: `${those}, those in colour would ${chance.would} ${atTime(query)}.`, body: [arrays(one)] };
  }
  const three = (shown) => {
    const { counts, extrapolated } = stateCounts(query, shown);
    const caption = `About ${counts.map((count, at) => `${count} ${facts.states[at][1].toLowerCase()}`).join(", ")}`;
    return iconArray(shown.look.name, flagged(caption, extrapolated), counts, facts.states.map(([, , colour]) => colour));
  };
  const key = facts.states.map(([, label, colour]) =>
    make("span", {}, picture({ viewBox: "0 0 1 1", "aria-hidden": "true" }, [[colour, "M0 0h1v1H0z"]]), ` ${label}`),
  );
  const message = `${those}, what would have become of them by ${query.scale.say(query.horizon)}.`;
  return { message, body: [arrays(three), make("p", { className: "aft-key" }, ...key)] };
}

function stack(query) {
  const { counts, extrapolated } = stateCounts(query, query.planned);
  const [alive, event, death] = counts.map((count) => of100(count / 100));
  const who = `${given(query)}of 100 such patients${survivors(query)}, by ${query.scale.say(query.horizon)}`;
  const what = `${event} would ${query.facts.chances.event.would}, ${death} would have died without it`;
  return { message: `${opening(flagged(`${who} ${what}, and ${alive} would be alive and free`, extrapolated))}.` };
}

const such = ({ planned: { arm } }) => `For such a patient${arm ? ` with ${arm}` : ""}`;

function course(query) {
  const { scale, settings: { landmark, delay } } = query;
  return {
    message: `${such(query)}, ${free(query)} at ${scale.say(landmark)}, who starts at ${scale.say(landmark + delay)}.`,
    cautions: extrapolation(query, "This gain", [withCourse(query, landmark + delay), query.untreated.scenario]),
  };
}

function waiting(query) {
  const { scale, settings } = query;
  const { delay: wait, duration } = settings;
  const lasting = scale.shown(settings.landmark + duration) >= scale.span ? "that goes on" : `of ${scale.say(duration)}`;
  const said = [`${such(query)}, ${free(query)} at ${scale.say(settings.landmark)}, and one course ${lasting}.`];
  if (wait >= settings.ahead) said.push("The later course has not begun by the time looked at.");
  if (settings.courses.some(([start, stop]) => start < settings.landmark && settings.landmark <= stop)) {
    said.push("The patient is on therapy now, so starting now carries that course on, and waiting breaks it.");
  }
  return { message: said.join(" "), cautions: extrapolation(query, "The comparison", nowAndLater(query)) };
}

// On paper nobody can point at a cell, so the limits go in a table, as in exports/printed_map.py.
function heatTable(map) {
  const [every, decimals] = [Math.ceil(map.x.length / MOST_COLUMNS), decimalsFor(map.reach)];
  const kept = (list) => list.filter((_, at) => at % every === 0);
  const ticks = (list) => kept(list).map((tick) => String(significant(tick, 6)));
  function text(cell) {
    const [lower, upper] = [fixed(cell.lower, decimals), fixed(cell.upper, decimals)];
    const limits = lower === upper ? `within ${fixed(10 ** -decimals, decimals)}` : `${lower} to ${upper}`;
    return `${cellText(cell, decimals)}\n(${limits})`.replaceAll("-", "−");
  }
  const rows = kept(map.cells).map((row, at) => [ticks(map.y)[at], ...kept(row).map(text)]);
  const caption = `Cells: ${map.value_title.toLowerCase()}. Columns: ${map.x_title.toLowerCase()}.`;
  const cells = table([map.y_title, ...ticks(map.x)], rows.reverse());
  return make("div", { className: "on-paper cells" }, make("p", { className: "aft-message" }, caption), cells);
}

const gain = (query, { plot, moving }) => ({
  message: `${such(query)}, the mean ${query.chance.gained.replace("{}", "time")} that one course adds ${between(query)}.`,
  body: moving ? [] : [heatTable(plot)],
});

const ahead = (query) => ({
  message: `For a patient who is ${free(query)} at the time τ, the chance of ${query.chance.being} ${strideLater(query)}.`,
});

const panels = (query) => ({ message: `Each panel follows patients who are still ${free(query)} at the time τ.` });

export const WORDING = { patient, prediction, outlook, icon_arrays: iconArrays, fates: stack, course, waiting, gain, ahead, panels };
