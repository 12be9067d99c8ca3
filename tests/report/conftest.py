import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if os.environ.get("CI") != "true":
        pytest.importorskip("playwright", reason="needs the extra `dev`")
        program or pytest.skip("needs chromium on the PATH, or in CHROMIUM")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)
