"""Retakes the docs' pictures, all of the synthetic demo. Run it with `python -m tests.browser.pictures`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from aftcore.simulation import ConfoundedPopulation
from aftcore_app.dashboard import demo
from tests.browser.driving import go_to, launch, open_page, serving, settle
from tests.browser.uploading import fit, press, upload
from tests.support import ROOT


def take(page, name, width=1366, height=768):
    page.set_viewport_size({"width": width, "height": height})
    page.mouse.move(0, 0)
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.save(ROOT / "assets" / "pictures" / f"{name}.png", optimize=True)


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        page = open_page(launch(playwright), server.url)
        take(page, "predict")
        for title, height in (("Trial", 768), ("Timing", 1130), ("Model", 768)):
            go_to(page, title)
            take(page, title.lower(), height=height)
        go_to(page, "Check")
        take(page, "check", height=1190)
        go_to(page, "Present")
        take(page, "present", 1920, 1080)
        upload(page, *(demo.FOLDER / name for name in demo.TABLES))
        take(page, "upload")
        ConfoundedPopulation().table().to_csv(confounded := Path(folder) / "confounded.csv", index=False)
        upload(page, confounded)
        fit(page)
        go_to(page, "Timing")
        press(page, "unwell")
        page.mouse.move(0, 0)
        page.locator(".st-key-confounding").screenshot(path=ROOT / "assets" / "pictures" / "confounding.png")


if __name__ == "__main__":
    main()
