// Fits Present to the screen. The plot takes all the height that is left, and the words beside it shrink if they must.

const MARGIN = 10;
const LEAST_PLOT = 320;
const SIZES = [1, 0.92, 0.84, 0.76, 0.68, 0.6];

export function fitStage() {
  const section = document.querySelector(".st-key-stage .aft-section:has(> .aft-chart:not([hidden]))");
  if (!(section instanceof HTMLElement)) return;
  const scrolled = document.querySelector("[data-testid=stMain]")?.scrollTop ?? 0;
  const height = Math.max(innerHeight - section.getBoundingClientRect().top - scrolled - MARGIN, LEAST_PLOT);
  section.style.height = `${height}px`;
  const foot = section.querySelector(".aft-foot");
  for (const size of SIZES) {
    section.style.setProperty("--fit", String(size));
    if (foot.scrollHeight <= foot.clientHeight + 1 && section.scrollHeight <= height + 1) break;
  }
}

addEventListener("resize", fitStage);
