// Predictions in a browser, from the tables of aftcore/prediction/tables.py.
//
// Python is the reference: each part here names the file that it repeats, and tests/browser/test_script.py holds
// the two together. Times are in the model's unit.
//
// A quantity is { value, unknown, spread } at one time. `spread(target, weight)` adds weight × its gradient, in the
// parameters of each transition in turn, to the target. Gradients are most of the work, and only limits need them.

const ROUNDING = 1 + 1e-9;
const AFTER = "death_after_event";

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sorted = (values) => [...new Set(values)].sort((a, b) => a - b);
const own = (record, key) => (record && Object.hasOwn(record, key) ? record[key] : undefined);

// Copied from an array of doubles, since one filled with whole zeros is converted when it is first added to.
const BLANKS = [];
const zeros = (length) => (BLANKS[length] ??= Array.from({ length }, () => 0.5).fill(0)).slice();

function dot(weights, values) {
  let sum = 0;
  for (let k = 0; k < weights.length; k++) sum += weights[k] * values[k];
  return sum;
}

// Adds weight × source to target.
function add(target, weight, source) {
  if (weight) for (let k = 0; k < source.length; k++) target[k] += weight * source[k];
  return target;
}

function gradientOf({ covariance }, quantity) {
  if (!quantity.gradient) quantity.spread((quantity.gradient = zeros(covariance.length)), 1);
  return quantity.gradient;
}

// The last place at which an increasing list is below the value; 0 if there is none.
function placeBelow(list, value) {
  let [low, high] = [0, list.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (list[middle] < value) low = middle;
    else high = middle - 1;
  }
  return low;
}

// The coefficients of the quintic in t, from 0 to 1, that has these values and two derivatives at the ends of a step.
function quintic([value, slope, bend], [lastValue, lastSlope, lastBend], step) {
  const [c1, c2] = [slope * step, (bend * step * step) / 2];
  const rise = lastValue - value - c1 - c2,
    turn = lastSlope * step - c1 - 2 * c2,
    curl = lastBend * step * step - 2 * c2;
  return [value, c1, c2, 10 * rise - 4 * turn + curl / 2, 7 * turn - 15 * rise - curl, 6 * rise - 3 * turn + curl / 2];
}

// A table's functions, and their weighted sum, as polynomials: a cell for each step, and a straight one beyond each end.
class Table {
  constructor({ grid, values }, weights = [1]) {
    const cell = (start, step, polynomial) => {
      const each = weights.map((_, j) => polynomial((at) => values[at].slice(3 * j, 3 * j + 3)));
      const sum = each.reduce((total, own, j) => add(total, weights[j], own), zeros(6));
      return { start, scale: 1 / step, each: Float64Array.from(each.flat()), sum };
    };
    const straight = (at) => cell(grid[at], 1, (point) => [...point(at).slice(0, 2), 0, 0, 0, 0]);
    const steps = grid.slice(1).map((end, at) => end - grid[at]);
    const inner = steps.map((step, at) => cell(grid[at], step, (point) => quintic(point(at), point(at + 1), step)));
    this.grid = Float64Array.from(grid);
    this.end = grid.at(-1);
    this.cells = [straight(0), ...inner, straight(steps.length)];
  }

  // The sum and two derivatives at x.
  at(x) {
    const cell = this.cells[x < this.grid[0] ? 0 : placeBelow(this.grid, x) + 1];
    const { start, scale, sum: c } = cell,
      t = (x - start) * scale;
    return {
      cell,
      t,
      value: c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5])))),
      slope: (c[1] + t * (2 * c[2] + t * (3 * c[3] + t * (4 * c[4] + t * 5 * c[5])))) * scale,
      bend: (2 * c[2] + t * (6 * c[3] + t * (12 * c[4] + t * 20 * c[5]))) * scale * scale,
    };
  }
}

// Adds a × each of a table's functions, and b × its derivative, to the target from the place `first` on.
function spreadFunctions(target, first, { cell: { each: c, scale }, t }, a, b) {
  const [at, bs] = [a * t, b * scale];
  const p1 = at + bs,
    p2 = t * (at + 2 * bs),
    p3 = t * t * (at + 3 * bs),
    p4 = t * t * t * (at + 4 * bs),
    p5 = t * t * t * t * (at + 5 * bs);
  for (let k = 0; k < c.length; k += 6) {
    target[first++] += a * c[k] + p1 * c[k + 1] + p2 * c[k + 2] + p3 * c[k + 3] + p4 * c[k + 4] + p5 * c[k + 5];
  }
}

// scenario.py: each covariate's value by name, in rows that begin at `starts`.
function history({ covariates }, { patient, periods }) {
  const given = (name) => (own(periods, name) ?? []).map(([start, stop, value]) => [start, stop ?? Infinity, value]);
  const edges = covariates.flatMap(({ name }) =>
    given(name).flatMap(([start, stop]) => (start < stop ? [start, stop] : [])),
  );
  const starts = sorted([0, ...edges.filter(Number.isFinite)]);
  const valueAt = ({ name, choices }, time) => {
    const period = given(name).find(([start, stop]) => start <= time && time < stop);
    return period ? (period[2] ?? choices[1]) : (own(patient, name) ?? choices[0] ?? 0);
  };
  return { starts, rows: starts.map((time) => new Map(covariates.map((each) => [each.name, valueAt(each, time)]))) };
}

// The unbroken stretches in which a test of the row holds. A gap of up to `slack` is no break.
function stretches({ starts, rows }, test, slack = 0) {
  const found = [];
  rows.forEach((row, at) => {
    if (!test(row)) return;
    const goesOn = found.length && starts[at] <= found.at(-1)[1] + slack;
    found.push([goesOn ? found.pop()[0] : starts[at], starts[at + 1] ?? Infinity]);
  });
  return found;
}

// terms/records.py
function column(term, row, course) {
  const value = row.get(term.covariate);
  switch (term.kind) {
    case "number":
      return value;
    case "level":
      return Number(value === term.level);
    case "nonlinear": {
      const [a, b, c] = term.knots,
        inside = clamp(value, a, c);
      const curve = (inside - a) ** 3 - (Math.max(inside - b, 0) ** 3 * (c - a)) / (c - b);
      return curve / (c - a) ** 2 + ((3 * (b - a)) / (c - a)) * Math.max(value - c, 0);
    }
    case "lagged":
      return typeof term.therapy.on === "string" ? Number(course.on) : term.therapy[course.on ? "on" : "off"];
    case "since":
      return Number(course.on && course.time >= course.began + term.therapy.lag + term.lasted);
    case "after":
      return Number(course.ended);
    case "begun":
      return course.on ? course.began : 0;
    case "interaction":
      return column(term.first, row, course) * column(term.second, row, course);
  }
  throw new Error(`This script does not know the term ${term.kind}.`);
}

// terms/encoding.py and terms/courses.py: the terms' columns, in rows that are also cut where a timing term changes.
function encode(terms, raw) {
  const therapy = terms.find((term) => term.therapy)?.therapy,
    lag = therapy?.lag ?? 0;
  const courses = therapy ? stretches(raw, (row) => row.get(therapy.covariate) === therapy.on) : [];
  const marks = [0, Infinity, ...terms.flatMap((term) => term.lasted ?? [])];
  const cuts = courses.flatMap(([start, stop]) => marks.map((mark) => Math.min(start + lag + mark, stop + lag)));
  const starts = sorted([...raw.starts, ...cuts.filter(Number.isFinite)]);
  const columns = starts.map((time) => {
    const latest = courses.filter(([start]) => start + lag <= time).at(-1);
    const on = Boolean(latest) && time < latest[1] + lag;
    const course = { time, on, ended: Boolean(latest) && !on, began: latest?.[0] ?? 0 };
    const row = raw.rows[raw.starts.filter((start) => start <= time).length - 1];
    return terms.map((term) => column(term, row, course));
  });
  return { starts, columns };
}

// plans.py: the time from which the courses are unlike those in the data.
function unseenPlanFrom({ plans, therapy, covariates, therapy_stops, follow_up }, raw) {
  if (!plans) return Infinity;
  const off = covariates.find(({ name }) => name === therapy).choices[0],
    slack = 1e-9 * follow_up;
  const times = stretches(raw, (row) => row.get(therapy) !== off, slack).flatMap(([start, stop]) => [
    plans.longest === null || start > plans.latest_start + slack ? start : Infinity,
    stop > start + plans.longest + slack ? start + plans.longest + slack : Infinity,
    therapy_stops ? Infinity : stop + slack,
  ]);
  return Math.min(...times);
}

// plans.py: the time from which two on/off covariates are in a combination that too few patients were then in.
function unseenCombinationFrom({ combinations, covariates }, raw, landmark) {
  const isOn = (row, name) => row.get(name) !== covariates.find((each) => each.name === name).choices[0];
  const times = combinations.flatMap(({ covariates: pair, on, spans }) =>
    stretches(raw, (row) => pair.every((name, at) => isOn(row, name) === on[at])).map(([first, stop]) => {
      const start = Math.max(first, landmark),
        until = spans.find(([begin, end]) => begin <= start && start < end)?.[1] ?? start;
      return until < stop ? until : Infinity;
    }),
  );
  return Math.min(...times);
}

// A baseline's Λ₀ and hazard at one time κ on its own scale.
class Baseline {
  constructor({ basis, link }, kappa) {
    this.kappa = Math.max(kappa, 1e-300);
    this.logKappa = Math.log(this.kappa);
    this.eta = basis.at(this.logKappa);
    this.logG = link && link.at(Math.min(this.eta.value, link.end));
    this.value = kappa <= 0 ? 0 : link ? Math.exp(this.logG.value) : Math.max(this.eta.value, 0);
    this.rate = kappa <= 0 ? 0 : link ? this.value * this.logG.slope : 1;
  }

  get logHazard() {
    const { logG } = this,
      slope = Math.max(this.eta.slope, 1e-300);
    const logRise = logG ? logG.value + Math.log(logG.slope * slope) : Math.log(slope);
    return logRise - this.logKappa;
  }

  // Adds the gradient in θ of weight × Λ₀ + logWeight × its log hazard, and gives that sum's derivative in log κ.
  spread(target, first, weight, logWeight) {
    const { eta, logG } = this,
      slope = Math.max(eta.slope, 1e-300);
    const byEta = weight * this.rate + (logG ? logWeight * (logG.slope + logG.bend / logG.slope) : 0),
      bySlope = logWeight / slope;
    spreadFunctions(target, first, eta, byEta, bySlope);
    return byEta * slope + bySlope * eta.bend - logWeight;
  }
}

// hazards/: one transition's H and hazard at one time. A row's terms multiply its time, under time ratios, or else
// its rise in Λ₀. `sum` adds those products over the rows so far: it is κ, or H itself.
class Reading {
  constructor(path, time) {
    const row = placeBelow(path.starts, time);
    this.path = path;
    this.row = row;
    this.baseline = path.proportional ? new Baseline(path.fit, time) : null;
    this.gained = path.factors[row] * ((this.baseline ? this.baseline.value : time) - path.marks[row]);
    this.sum = path.sums[row] + this.gained;
    this.baseline ??= new Baseline(path.fit, this.sum);
    this.value = path.proportional ? this.sum : this.baseline.value;
  }

  get logHazard() {
    return this.baseline.logHazard + this.path.effects[this.row];
  }

  // Adds weight × the gradient of H, and logWeight × that of the log of the hazard.
  spread(target, weight, logWeight) {
    const { path, row, gained, baseline } = this,
      { first, first_theta } = path.fit;
    const terms = path.terms[row],
      moments = path.moments[row];
    let bySum = weight;
    if (path.proportional) {
      baseline.spread(target, first_theta, weight * path.factors[row], logWeight);
      for (let at = 1; at <= row; at++) {
        path.baselines[at].spread(target, first_theta, weight * (path.factors[at - 1] - path.factors[at]), 0);
      }
    } else bySum = baseline.spread(target, first_theta, weight, logWeight) / baseline.kappa;
    for (let k = 0; k < terms.length; k++) {
      target[first + k] += path.sign * (bySum * (moments[k] + gained * terms[k]) + logWeight * terms[k]);
    }
  }
}

// One transition along one scenario's rows. `marks` are the rows' starts, in time or in Λ₀.
class Path {
  constructor(fit, family, { starts, columns }, landmark) {
    this.fit = fit;
    this.proportional = family === "ph";
    this.sign = this.proportional ? 1 : -1;
    this.starts = Float64Array.from(starts);
    this.terms = columns.map((row) => zeros(fit.centre.length).map((_, k) => row[fit.columns[k]] - fit.centre[k]));
    this.effects = this.terms.map((row) => clamp(this.sign * dot(row, fit.coefficients), -300, 300));
    this.factors = this.effects.map(Math.exp);
    this.baselines = this.proportional ? starts.map((time) => new Baseline(fit, time)) : [];
    this.marks = this.proportional ? Float64Array.from(this.baselines, ({ value }) => value) : this.starts;
    this.sums = zeros(1);
    this.moments = [zeros(fit.centre.length)]; // ∫ terms d(sum) up to each start
    for (let row = 0; row + 1 < starts.length; row++) {
      const gained = this.factors[row] * (this.marks[row + 1] - this.marks[row]);
      this.sums.push(this.sums[row] + gained);
      this.moments.push(add(this.moments[row].slice(), gained, this.terms[row]));
    }
    const away = (row) => fit.separation.some(({ direction, level }) => Math.abs(dot(row, direction) - level) > 1e-2);
    this.unknownFrom = starts[this.terms.findIndex(away)] ?? Infinity;
    this.before = new Reading(this, landmark);
  }

  get supportedUntil() {
    const { clock_limit: kappa, follow_up } = this.fit,
      row = this.sums.filter((each) => each <= kappa).length - 1;
    const limit = kappa * ROUNDING;
    const reached = this.proportional ? limit : this.starts[row] + (limit - this.sums[row]) / this.factors[row];
    return Math.min(reached, follow_up * ROUNDING, this.unknownFrom);
  }
}

// The sum of some paths' H from the landmark on.
class Cumulative {
  constructor(paths, landmark, time) {
    this.readings = [];
    this.value = 0;
    this.unknown = false;
    this.later = time > landmark;
    this.gradient = null;
    for (const path of paths) {
      const reading = new Reading(path, time),
        value = this.later ? Math.max(reading.value - path.before.value, 0) : 0;
      const lost = value === 0 && time > landmark + 1e-6 * path.fit.follow_up;
      this.readings.push(reading);
      this.value += value;
      this.unknown ||= lost || (this.later && time > path.unknownFrom);
    }
  }

  spread(target, weight) {
    if (!this.later) return;
    for (const reading of this.readings) {
      reading.spread(target, weight, 0);
      reading.path.before.spread(target, -weight, 0);
    }
  }
}

// states.py: a chance's own part as of `time`, from that as of an earlier one, or as of the landmark if there is none.
// The fall in S is exact, and quadrature shares it out among the exits at its nodes.
class Part {
  constructor(chance, from, time) {
    this.chance = chance;
    this.from = from;
    this.time = time;
    this.left = chance.cumulative(chance.exits, time);
    this.after = chance.cumulative(chance.after, time);
    this.free = Math.exp(-this.left.value);
    this.nodes = [];
    this.gradient = null;
    this.value = this.share = this.total = 0;
    if (!from) return;

    let top = -Infinity;
    for (const { place, logWeight } of chance.tables.stateRule) {
      const at = from.time + (time - from.time) * place;
      const left = chance.cumulative(chance.exits, at),
        after = chance.cumulative(chance.after, at);
      const sizes = zeros(left.readings.length);
      for (let exit = 0; exit < sizes.length; exit++) {
        top = Math.max(top, (sizes[exit] = left.readings[exit].logHazard - left.value + logWeight));
      }
      this.nodes.push({ left, after, sizes, lasting: this.lasting(after) });
    }
    for (const { sizes, lasting } of this.nodes) {
      for (let exit = 0; exit < sizes.length; exit++) this.total += sizes[exit] = Math.exp(sizes[exit] - top);
      this.share += (sizes[chance.wanted] ?? 0) * lasting;
    }
    this.share /= this.total;
    this.value = from.value * this.lasting(from.after) + (from.free - this.free) * this.share;
  }

  // The chance of living from an earlier time to this one, after the event.
  lasting(earlier) {
    return Math.exp(Math.min(earlier.value - this.after.value, 0));
  }

  spread(target, weight) {
    const { chance, from, share } = this,
      { tables, wanted } = chance;
    if (!from || this.time <= from.time) return;
    const kept = weight * this.lasting(from.after),
      fall = (weight * (from.free - this.free)) / this.total;
    add(target, kept, gradientOf(tables, from));
    add(target, -weight * share * from.free, gradientOf(tables, from.left));
    this.left.spread(target, weight * share * this.free);
    // From here the weights on each H sum to zero, so its value at the landmark drops out.
    from.after.readings[0]?.spread(target, from.value * kept, 0);
    this.after.readings[0]?.spread(target, -weight * this.value, 0);
    for (const { left, after, sizes, lasting } of this.nodes) {
      const own = fall * (sizes[wanted] ?? 0) * lasting;
      let all = own;
      for (const size of sizes) all -= fall * share * size;
      for (let exit = 0; exit < sizes.length; exit++) {
        left.readings[exit].spread(target, -all, (exit === wanted ? own : 0) - fall * share * sizes[exit]);
      }
      after.readings[0]?.spread(target, own, 0);
    }
  }
}

// states.py and chance.py: one chance for one scenario. A model of one event has just the first transition.
class Chance {
  constructor(tables, scenario, name) {
    if (!tables.chances.includes(name)) throw new Error(`This model has no chance ${name}.`);
    const raw = history(tables, scenario),
      rows = encode(tables.terms, raw);
    this.tables = tables;
    this.name = name;
    this.starts = rows.starts;
    this.landmark = scenario.landmark ?? 0;
    this.edges = null; // Of the panels of an integral, and how far each has come. Both wait until they are needed.
    this.reached = null;
    const exits = ["event", "death"].filter((each) => each in tables.transitions);
    const stratum = tables.covariates.find(({ name }) => name === tables.strata)?.choices.indexOf(raw.rows[0].get(tables.strata));
    const pathOf = (transition) => {
      const strata = tables.transitions[transition];
      return new Path(strata[strata.length > 1 ? stratum : 0], tables.family, rows, this.landmark);
    };
    this.exits = exits.map(pathOf);
    this.after = name === "alive" ? [pathOf(AFTER)] : [];
    this.wanted = name === "death" ? 1 : 0; // The exit that counts.

    const outside = (row) =>
      tables.covariates.some(({ name, range }) => range && !(range[0] <= row.get(name) && row.get(name) <= range[1]));
    this.unseenPlanFrom = unseenPlanFrom(tables, raw);
    const unseen = Math.min(raw.starts[raw.rows.findIndex(outside)] ?? Infinity, this.unseenPlanFrom, unseenCombinationFrom(tables, raw, this.landmark));
    const never = unseen === 0 || this.landmark < this.exits[0].fit.entered / ROUNDING;
    const supported = [...this.exits, ...this.after].map((path) => path.supportedUntil);
    this.until = never ? -Infinity : Math.min(unseen, ...supported);
  }

  cumulative(paths, time) {
    return new Cumulative(paths, this.landmark, time);
  }

  part(time) {
    const { landmark } = this;
    if (!this.edges) {
      const { follow_up } = this.tables,
        span = Math.max(follow_up - landmark, follow_up / 10);
      const panels = this.tables.grids.state_panels.map((share) => landmark + span * share);
      this.edges = Float64Array.from(new Set([...panels, ...this.starts.filter((start) => start > landmark)])).sort();
      this.reached = [new Part(this, null, landmark)];
    }
    const { edges, reached } = this,
      panel = placeBelow(edges, time);
    while (reached.length <= panel) reached.push(new Part(this, reached.at(-1), edges[reached.length]));
    return new Part(this, reached[panel], Math.max(time, landmark));
  }

  at(time) {
    const part = this.name === "survival" ? null : this.part(time),
      left = part?.left ?? this.cumulative(this.exits, time);
    const free = !part || this.name === "alive" ? Math.exp(-left.value) : 0;
    return {
      value: clamp((part?.value ?? 0) + free, 0, 1),
      unknown: left.unknown || Boolean(part?.after.unknown),
      spread(target, weight) {
        part?.spread(target, weight);
        if (free) left.spread(target, -weight * free);
      },
    };
  }

  band(time) {
    if (this.name !== "survival") return logitBand(this.tables, this.at(time));
    const left = this.cumulative(this.exits, time),
      { value } = left;
    const logOfH = { spread: (target) => left.spread(target, 1 / value) };
    const factor = value > 0 ? Math.exp(Math.min(margin(this.tables, logOfH), 200)) : 1;
    const [lower, upper] = left.unknown ? [0, 1] : [Math.exp(-value * factor), Math.exp(-value / factor)];
    return { value: Math.exp(-value), lower, upper };
  }

  // summaries.py: the chance at the horizon, and the restricted mean.
  // `like` is the measure of a scenario that is the same up to the time `until`, and lends its heights up to then.
  measure(horizon, like = null, until = -Infinity) {
    const {
        mean_rule: [nodes, weights],
        mean_panels,
      } = this.tables.grids,
      { landmark } = this,
      span = horizon - landmark;
    const changes = this.starts.filter((start) => start > landmark && start < horizon);
    const edges = sorted([...mean_panels.map((share) => landmark + span * share), ...changes]);
    const [end, points, heights] = [this.at(horizon), [], new Map()];
    edges.slice(1).forEach((edge, panel) => {
      const half = (edge - edges[panel]) / 2;
      nodes.forEach((node, at) => {
        const time = edges[panel] + half * (1 + node),
          height = (time < until && like.heights.get(time)) || this.at(time);
        heights.set(time, height);
        points.push({ width: half * weights[at], height });
      });
    });
    const mean = {
      value: points.reduce((sum, { width, height }) => sum + width * height.value, 0),
      unknown: end.unknown,
      spread: (target, weight) => points.forEach(({ width, height }) => height.spread(target, weight * width)),
    };
    return { end, mean, span, heights, extrapolated: horizon > this.until };
  }

  // summaries.py: when the curve and each limit first reach one half, as a time from the landmark.
  median(horizon) {
    const { landmark } = this,
      steps = Array.from({ length: 65 }, (_, k) => k / 64);
    const spans = [Math.max(this.tables.follow_up - landmark, 0), horizon - landmark];
    const coarse = sorted(spans.flatMap((span) => steps.map((step) => landmark + span * step ** 3)));
    const falling = (time) => {
      const band = this.band(time),
        rising = this.name === "event" || this.name === "death";
      return rising ? { value: 1 - band.value, lower: 1 - band.upper, upper: 1 - band.lower } : band;
    };
    const bands = coarse.map(falling);
    const crossing = (part) => {
      const first = bands.findIndex((band) => band[part] <= 0.5),
        from = coarse[Math.max(first, 1) - 1];
      if (first < 0) return Infinity;
      const fine = steps.map((step) => from + (coarse[Math.max(first, 1)] - from) * step);
      const at = Math.max(
        fine.findIndex((time) => falling(time)[part] <= 0.5),
        1,
      );
      const [high, low] = [falling(fine[at - 1])[part], falling(fine[at])[part]];
      return (
        fine[at - 1] + clamp((high - 0.5) / Math.max(high - low, 1e-12), 0, 1) * (fine[at] - fine[at - 1]) - landmark
      );
    };
    return { value: crossing("value"), lower: crossing("lower"), upper: crossing("upper") };
  }
}

// The distance from an estimate to its confidence limit, by the delta method.
function margin(tables, quantity) {
  const gradient = gradientOf(tables, quantity);
  let variance = 0;
  for (let k = 0; k < gradient.length; k++) {
    if (gradient[k] === 0) continue;
    const row = tables.covariance[k];
    let half = (row[k] * gradient[k]) / 2;
    for (let j = 0; j < k; j++) half += row[j] * gradient[j];
    variance += 2 * gradient[k] * half;
  }
  return Number.isNaN(variance) ? Infinity : tables.multiplier * Math.sqrt(Math.max(variance, 0));
}

const bare = ({ value }) => ({ value, lower: NaN, upper: NaN });

// For a quantity from 0 to `most`.
function logitBand(tables, quantity, most = 1) {
  const { value, unknown } = quantity;
  const inside = clamp(value / most, 1e-15, 1 - 1e-15),
    logit = Math.log(inside / (1 - inside));
  const reach = unknown ? Infinity : margin(tables, quantity) / most / (inside * (1 - inside));
  const [lower, upper] = [logit - reach, logit + reach].map((each) => most / (1 + Math.exp(-each)));
  return { value, lower: Math.min(lower, value), upper: Math.max(upper, value) };
}

// One quantity less another, each from 0 to `most`.
function less(tables, one, other, most = 1, limits = true) {
  const value = Math.abs(one.value - other.value) < 1e-12 * most ? 0 : one.value - other.value;
  if (!limits) return bare({ value });
  const spread = (target) => add(add(target, 1, gradientOf(tables, one)), -1, gradientOf(tables, other));
  const reach = one.unknown || other.unknown ? Infinity : margin(tables, { spread });
  return { value, lower: Math.max(value - reach, -most), upper: Math.min(value + reach, most) };
}

function asColumns(bands, extrapolated) {
  const [value, lower, upper] = ["value", "lower", "upper"].map((part) => bands.map((band) => band[part]));
  return { value, lower, upper, extrapolated };
}

// The tables, ready for use.
function prepared(tables) {
  const [nodes, weights] = tables.grids.state_rule;
  const ready = (fit) => ({ ...fit, basis: new Table(fit.basis, fit.theta), link: fit.link && new Table(fit.link) });
  const transitions = Object.fromEntries(Object.entries(tables.transitions).map(([name, strata]) => [name, strata.map(ready)]));
  const stateRule = nodes.map((node, at) => ({ place: (1 + node) / 2, logWeight: Math.log(weights[at]) }));
  return { ...tables, transitions, stateRule, covariance: tables.covariance.map((row) => Float64Array.from(row)) };
}

// A scenario is { patient, periods, landmark }, as aftcore.Scenario, with values that have been checked.
// Each method gives what the function of that name in aftcore.prediction does. With `limits: false` they are NaN.
export function load(given) {
  const tables = prepared(given);
  const chanceOf = (scenario, chance) => new Chance(tables, scenario, chance);
  const change = (one, other) => ({
    survival: less(tables, one.end, other.end),
    restricted_mean: less(tables, one.mean, other.mean, one.span),
    extrapolated: one.extrapolated || other.extrapolated,
  });
  return {
    chances: tables.chances,

    curve(scenario, times, chance = "survival", { limits = true } = {}) {
      const curve = chanceOf(scenario, chance),
        each = [...times];
      return asColumns(
        each.map((time) => (limits ? curve.band(time) : bare(curve.at(time)))),
        each.map((time) => time > curve.until),
      );
    },

    difference(scenario, other, times, chance = "survival") {
      const [one, two] = [chanceOf(scenario, chance), chanceOf(other, chance)],
        each = [...times];
      const bands = each.map((time) => less(tables, one.at(time), two.at(time)));
      return asColumns(
        bands,
        each.map((time) => time > Math.min(one.until, two.until)),
      );
    },

    // The median is that of `extend_median`. It costs more than all the rest.
    outlook(scenario, horizon, chance = "survival", { median: withMedian = false } = {}) {
      const curve = chanceOf(scenario, chance),
        { mean, span, extrapolated } = curve.measure(horizon);
      const median = withMedian ? curve.median(horizon) : undefined;
      return {
        survival: curve.band(horizon),
        restricted_mean: logitBand(tables, mean, span),
        extrapolated,
        median,
        median_extrapolated: median && curve.landmark + median.value > curve.until,
      };
    },

    contrast: (scenario, other, horizon, chance = "survival") =>
      change(chanceOf(scenario, chance).measure(horizon), chanceOf(other, chance).measure(horizon)),

    // `unseen` says that by the horizon the plan is one that fewer than ten patients followed.
    gainMap(scenario, horizon, starts, durations, chance = "survival", { limits = true } = {}) {
      const without = chanceOf(scenario, chance).measure(horizon),
        others = own(scenario.periods, tables.therapy) ?? [];
      return [...starts].flatMap((start) => {
        let [treated, stop] = [without, start];
        return [...durations].map((duration) => {
          const periods = { ...scenario.periods, [tables.therapy]: [...others, [start, start + duration]] };
          const curve = chanceOf({ ...scenario, periods }, chance);
          treated = curve.measure(horizon, treated, Math.min(stop, start + duration));
          stop = start + duration;
          const { value: gain, lower, upper } = less(tables, treated.mean, without.mean, treated.span, limits);
          const extrapolated = treated.extrapolated || without.extrapolated;
          return { start, duration, gain, lower, upper, extrapolated, unseen: curve.unseenPlanFrom < horizon };
        });
      });
    },

    supportedUntil: (scenario, chance = "survival") => Math.max(chanceOf(scenario, chance).until, 0),

    unseenPlanFrom: (scenario) => unseenPlanFrom(tables, history(tables, scenario)),

    unseenCombinationFrom: (scenario) => unseenCombinationFrom(tables, history(tables, scenario), scenario.landmark ?? 0),
  };
}
