"""Present fits a projector, with pins, deaths and warnings, and steps by keyboard."""

from dataclasses import replace

from aftcore.findings import Finding
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.saved import scenarios_json
from aftcore_app.reporting.results.settings import Settings
from tests.browser.driving import go_to, open_file, open_model, section, set_slider, settle

WARNINGS = [
    Finding(
        "The model does not fit these data. At 18 months, one arm is 12 in 100 ahead in the data.", "misfit"
    ),
    Finding(
        "Left out 231 of 1,731 patients (13%): 'age' has no value. If they differ, the results are biased."
    ),
    Finding(
        "One patient decides the effect of “Age”: without them it moves by 1.4 standard errors.",
        "one_patient",
    ),
]
LOOK = """() => {
    const stage = document.querySelector('.st-key-stage'), box = (each) => each.getBoundingClientRect();
    const shown = [...stage.querySelectorAll('p, h3, [data-headline], input, select, .aft-chart, .annotation')]
        .filter((each) => box(each).width);
    const names = [...stage.querySelectorAll('.annotation')]
        .filter((each) => each.closest('.aft-chart').layout.annotations[each.dataset.index].name?.startsWith('end-'))
        .map((each) => box(each.querySelector('text')));
    const outside = ({ left, right, bottom }) => left < 0 || right > innerWidth || bottom > innerHeight;
    const size = (each) => parseFloat(getComputedStyle(each).fontSize);
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3;
    return {
        plot: box(stage.querySelector('.nsewdrag')).height,
        names: names.length,
        overlapping: names.filter((a, at) => names.slice(0, at).some((b) => overlap(a, b))).length,
        off: shown.filter((each) => outside(box(each))).map((each) => each.textContent.slice(0, 40)),
        least: Math.min(...[...stage.querySelectorAll('p')].map(size)),
    };
}"""


def test_each_step_fits_both_projectors(page):
    model = replace(demo.model(demo.DEATHS), warnings=tuple(WARNINGS))
    first = Settings.default(model)
    pins = {
        f"A patient of {age}": replace(first, patient=first.patient | {"age": age})
        for age in (50.0, 55.0, 60.0)
    }
    open_model(page, model)
    open_file(
        page, "Pin and compare", scenarios_json(model, first, pins | {"Later": replace(first, landmark=1.0)})
    )
    page.keyboard.press("Escape")
    go_to(page, "Present")
    page.get_by_role("radiogroup", name="WBRT").get_by_role("radio", name="yes").check()
    set_slider(page, "Look ahead by", 18)
    assert all(
        text in section(page, "stage").inner_text() for text in (*WARNINGS, "24 months", ": WBRT, with")
    )
    for keys, step, names in (
        ((), "stage", 6),
        (["PageDown"], "waiting", 2),
        (["PageUp"] * 2, "trial_arms", 2),
    ):
        for key in keys:
            page.keyboard.press(key)
            settle(page)
        for width, height, least in ((1920, 1080, 500), (1024, 768, 280)):
            page.set_viewport_size({"width": width, "height": height})
            section(page, step).locator(".nsewdrag").wait_for()
            settle(page)
            seen = page.evaluate(LOOK)
            assert seen["plot"] >= least and seen["least"] >= 10 and seen["names"] >= names, (
                step,
                width,
                seen,
            )
            assert (seen["overlapping"], seen["off"]) == (0, []), (step, width)
