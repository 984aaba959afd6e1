// The slider of the trial's horizon. Python words the result at each stop (results/trial_horizons.py), and this shows one.

import { make } from "./panel.js";

export class HorizonSlider {
  // `moved(stop)` is called at most once a frame, and `rested(stop)` when the hand lets go.
  constructor({ moved, rested }) {
    this.input = make("input", { type: "range", min: 0, step: 1, ariaLabel: "Compare at" });
    this.output = make("output", { ariaHidden: "true" });
    this.element = make("label", { className: "aft-horizon" }, make("span", {}, "Compare at"), this.input, this.output);
    this.input.oninput = () => {
      this.say();
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => moved(this.stop));
    };
    this.input.onchange = () => rested(this.stop);
  }

  get stop() {
    return this.stops[this.input.valueAsNumber];
  }

  // For the same comparison the slider stays where the hand left it, which may be ahead of the server.
  show({ of, at, stops }) {
    this.stops = stops;
    this.input.max = String(stops.length - 1);
    if (this.of !== of) this.input.value = at;
    this.of = of;
    this.say();
  }

  say() {
    this.output.textContent = this.input.ariaValueText = this.stop.mark.label;
  }
}
