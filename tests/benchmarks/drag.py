"""Redraws a second while each slider is dragged in Chromium. Run it with `python -m tests.benchmarks.drag`."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from aftcore_app.dashboard import demo
from tests.browser import driving

# Moves a slider to and fro for a second, once a frame as a browser reports a mouse, and puts it back. Playwright's own
# mouse waits for each move to be drawn before it makes the next, which alone would halve the rate.
SWEEP = """async (slider) => {
    const [before, low, high, step] = ["value", "min", "max", "step"].map((name) => Number(slider[name]));
    const stride = step * Math.ceil((high - low) / step / 72);
    const moves = Math.max(Math.round((high - low) / stride / 3), 1);
    const set = (value) => ((slider.value = value), slider.dispatchEvent(new Event("input")));
    for (let [at, start] = [0, performance.now()]; performance.now() - start < 1000; at++) {
        set(low + stride * (1 + Math.abs((at % (2 * moves)) - moves)));
        await new Promise(requestAnimationFrame);
    }
    const [, redraws] = rates();
    set(before);
    slider.dispatchEvent(new Event("change", { bubbles: true }));
    return redraws;
}"""

# Counts the screen's frames, and those of them in which a chart was redrawn.
COUNT = """() => {
    let [frames, redraws, changed] = [0, 0, false];
    const watcher = new MutationObserver(() => (changed = true));
    for (const chart of document.querySelectorAll('.aft-chart > *')) {
        watcher.observe(chart, { subtree: true, childList: true, attributes: true, characterData: true });
    }
    const start = performance.now();
    let looking = requestAnimationFrame(function look() {
        [frames, redraws, changed] = [frames + 1, redraws + changed, false];
        looking = requestAnimationFrame(look);
    });
    window.rates = () => {
        watcher.disconnect();
        cancelAnimationFrame(looking);
        return [frames, redraws].map((count) => (1000 * count) / (performance.now() - start));
    };
}"""


def idle_rate(page):
    page.evaluate(COUNT)
    page.wait_for_timeout(500)
    return page.evaluate("rates()")[0]


def drag_rate(page, control):
    page.evaluate(COUNT)
    rate = control.evaluate(SWEEP)
    driving.settle(page)
    return rate


def measure(page, name, *, therapy=True):
    """The map does not depend on the planned therapy, so those sliders give it nothing to redraw."""
    idle = idle_rate(page)
    sliders = {each.get_attribute("aria-label"): each for each in page.get_by_role("slider").all()}
    rates = {
        label: drag_rate(page, each) for label, each in sliders.items() if therapy or "therapy" not in label
    }
    listed = "; ".join(f"{label} {rate:.0f}" for label, rate in rates.items())
    print(f"| {name} | {idle:.0f} | {listed} | {min(rates.values()) / idle:.0%} |", flush=True)


def main(titles):
    with (
        tempfile.TemporaryDirectory() as folder,
        driving.serving(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        page = driving.open_page(driving.launch(playwright), server.url)
        print("| Page | Idle frames a second | Redraws a second, by slider | Slowest, as a share of idle |")
        print("|---|---|---|---|")
        for deaths in (False, True):
            if deaths:
                driving.go_to(page, "Predict")
                driving.open_model(page, demo.model(demo.DEATHS))
                page.get_by_label("Chance shown").select_option(label="Alive")  # The costliest.
            for title in titles:
                driving.go_to(page, title)
                if title == "Timing":
                    driving.section(page, "waiting" if deaths else "course").evaluate(
                        "each => each.scrollIntoView()"
                    )
                elif title == "Predict" and deaths:
                    driving.section(page, "fates").evaluate("each => each.scrollIntoView({block: 'end'})")
                measure(page, f"{title}, with death" if deaths else title)
                if title == "Timing":
                    driving.unfold(page, "on a map")
                    driving.section(page, "gain").evaluate("each => each.scrollIntoView()")
                    measure(page, "Timing's map, with death" if deaths else "Timing's map", therapy=False)
        assert not page.errors, page.errors


if __name__ == "__main__":
    main(sys.argv[1:] or ["Predict", "Present", "Timing"])
