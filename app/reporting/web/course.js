// The live gain of a course against its length, as app/reporting/results/course.py.

import { roundBelow } from "./gain.js";
import { register } from "./live.js";
import { inSentence, opening } from "./numbers.js";
import { gainOf, notBegun, timeHeadline } from "./timing.js";

const LENGTHS = 24;
const IN_A_DRAG = { plain: 12, withDeath: 4 };

function clearing(heights) {
  const most = Math.max(...heights.filter(Number.isFinite));
  if (most < 1e-9) return 0;
  const step = roundBelow(most, []) / 2;
  return step * (Math.floor(most / step) + 1);
}

// New axes cost a whole redraw, so a drag keeps those that still hold the curve, and outgrows them in large steps.
const kept = (shown, needed) => shown.map((end, at) => ((at ? needed[at] <= end : needed[at] >= end) ? end : 2 * needed[at]));

function course(query, given, { moving, shown }) {
  const { model, facts, chance, scale, horizon, settings } = query;
  const { ahead, duration } = settings;
  const longest = Math.max(ahead, duration);
  const count = moving ? IN_A_DRAG[model.chances.length > 1 ? "withDeath" : "plain"] : LENGTHS;
  const even = Array.from({ length: count }, (_, at) => ((at + 1) * longest) / count);
  const others = even.filter((length) => Math.abs(length - duration) > 1e-9 * longest);
  const lengths = [...others, ...(duration ? [duration] : [])].sort((one, other) => one - other);
  const cells = model.gainMap(query.untreated.scenario, horizon, [settings.landmark + settings.delay], lengths, chance.name);
  const means = cells.map(({ gain, lower, upper }) => ({ value: gain, lower, upper }));
  const part = (name) => [0, ...means.map((mean) => gainOf(chance, mean)[name] * scale.factor)];
  const line = {
    ...given.lines[0],
    x: [0, ...lengths].map((length) => length * scale.factor),
    y: part("value"),
    lower: part("lower"),
    upper: part("upper"),
    extrapolated: [cells[0], ...cells].map(({ extrapolated }) => extrapolated),
  };
  const x = [0, scale.shown(longest)];
  const y = [-clearing(line.lower.map((each) => -each)), clearing([...line.upper, scale.shown(ahead) / 100])];
  const own = lengths.indexOf(duration);
  const how = `with ${scale.say(duration)} of ${inSentence(facts.therapy.label)}`;
  return {
    plot: {
      ...given,
      lines: [line],
      x_range: moving ? kept(shown.x_range, x) : x,
      y_range: moving ? kept(shown.y_range, y) : y,
      y_title: opening(chance.gain_heading.replace("{}", scale.unit)),
      marks: [{ x: scale.shown(duration), label: scale.say(duration) }],
    },
    headlines: [duration && settings.delay >= ahead ? notBegun(query) : timeHeadline(query, how, means[own], cells[own])],
  };
}

register("course", course);
