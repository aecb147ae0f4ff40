"""The manual's picture of the calculator page. It needs Chromium on the PATH."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

import click
from palette import shrink
from playwright.sync_api import sync_playwright

from naffdrift.evaluator import export_formulas


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    """Take the picture, as the PNG file FILE."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        calculator = Path(folder, "calculator.html")
        export_formulas(["la2004", "berger1978"], calculator, ":memory:")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 838})
        page.goto(calculator.as_uri())
        page.wait_for_selector("#download:enabled")
        page.screenshot(path=file)
    shrink(file)


if __name__ == "__main__":
    main()
