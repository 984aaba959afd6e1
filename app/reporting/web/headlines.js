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
