// The numbers that a live section shows large, each with the fields of Python's `Headline`.

import { includesZero, likely } from "./numbers.js";

export const headline = (key, name, value, detail, { extrapolated }) => ({
  name,
  value,
  detail: detail + (extrapolated ? "; extrapolated" : ""),
  key,
});

// What goes under a difference.
export const underHeadline = (limits, change) => likely(limits) + (includesZero(change) ? ", so perhaps none" : "");

// What stands for a difference whose limits are all that is possible, ± `most`.
export const UNBOUNDED = ["No estimate", "the data cannot make this comparison"];
export const isUnbounded = ({ lower, upper }, most = 1) => upper - lower >= 2 * most * (1 - 1e-9);
