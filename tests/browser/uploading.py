"""Using the upload page as a person would."""

from tests.browser.driving import curves, go_to, settle


def upload(page, *paths):
    """Drop files on the upload page, and wait until it has read them or refused them."""
    if not page.url.endswith("/upload"):
        go_to(page, "Your data")
    uploader = page.locator("[class*=st-key-upload-files-]")
    used = uploader.element_handle()
    before = used.get_attribute("class")
    uploader.locator("input[type=file]").set_input_files([str(path) for path in paths])
    page.wait_for_function(
        "before => (document.querySelector('[class*=st-key-upload-files-]')?.className ?? before) !== before",
        arg=before,
    )
    settle(page)


def field(page, key):
    """The element of one of the page's inputs, such as `left`, `covariates` or `baseline`."""
    return page.locator(f".st-key-upload-{key}")


def choose(page, key, option):
    """Pick the option that starts with these words, in a list of one choice or of several."""
    box = field(page, key).locator("input").first
    # A list closes when the page scrolls, as it does while a folded part is still opening.
    page.wait_for_function(
        "!document.getAnimations().some((each) => each.effect.target.tagName === 'DETAILS')"
    )
    box.scroll_into_view_if_needed()
    settle(page)
    box.click()
    box.fill(option)
    page.get_by_role("option").filter(has_text=option).filter(has_not_text="Select ").first.click()
    page.keyboard.press("Escape")
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def fit(page):
    """Press the button, and go on from the trial's result to the curves of Predict."""
    page.get_by_role("button", name="Fit the model").click()
    page.wait_for_url(lambda url: not url.endswith("/upload"))
    settle(page)
    assert page.url.endswith("/trial")
    go_to(page, "Predict")
    return curves(page)


def answer_all(page):
    """Give each question the answer that keeps the reading as it is: its first, unless it asks for a unit."""
    while (answers := page.locator(".st-key-question").get_by_role("button").filter(visible=True)).count():
        no_unit = answers.filter(has_text="I don’t know")
        (no_unit if no_unit.count() else answers.first).click()
        settle(page)


def tick_all(page):
    """Tick each covariate that is not advised against."""
    unticked = field(page, "covariates").locator("label:has(input:not(:checked))").filter(visible=True)
    if page.get_by_role("button", name="Tick all of these").count():
        press(page, "Tick all of these")
    elif unticked.count():
        unticked.click()
        settle(page)


def upload_and_fit(page, *paths, baseline=None):
    """Upload, take every sound covariate and guess, and return the curves. `baseline` is named as on the page."""
    upload(page, *paths)
    tick_all(page)
    answer_all(page)
    if baseline:
        choose(page, "baseline", baseline)
    return fit(page)


def drop_cohort(page, *paths):
    """Drop files under "Does it predict?", and wait until they are read or refused."""
    uploader = page.locator("[class*=st-key-cohort-files-]")
    used = next(name for name in uploader.get_attribute("class").split() if name.startswith("st-key-"))
    uploader.locator("input[type=file]").set_input_files([str(path) for path in paths])
    page.locator(f".{used}").wait_for(state="detached")
    settle(page)
