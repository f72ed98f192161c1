"""The browser that the tests drive. `python -m tests.helpers.tools` installs it."""

import shutil
import subprocess
import sys
from pathlib import Path

#: Chromium without its windows, each of which costs a second of processor time to open, even unseen.
HEADLESS_SHELL = "chromium-headless-shell"
_ASK_PLAYWRIGHT = """
from playwright.sync_api import sync_playwright
with sync_playwright() as playwright:
    print(playwright.chromium.executable_path)
"""


def find() -> str | None:
    """The path of Chromium on PATH, or else of Playwright's own download."""
    return shutil.which(HEADLESS_SHELL) or shutil.which("chromium") or _downloaded()


def download() -> None:
    subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)


def _downloaded() -> str | None:
    # In a process of its own, because Playwright cannot be started twice in one thread.
    command = [sys.executable, "-X", "utf8", "-c", _ASK_PLAYWRIGHT]
    path = subprocess.run(command, capture_output=True, encoding="utf-8", check=False).stdout.strip()
    return path if Path(path).is_file() else None
