"""Take the pictures of the worked example: `python -m scripts.draw_example`.

SUBPOP_TEST_DATA must name the folder of public recordings.
"""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from tests.browser.conftest import CHROMIUM_FLAGS
from tests.browser.worked_example import walk
from tests.servers import Server

FOLDER = Path(__file__).parent.parent / "docs" / "figures"


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as tool,
    ):
        server.wait_until_ready()
        browser = tool.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        page: Any = browser.new_page(base_url=server.url, viewport={"width": 1240, "height": 900})
        page.server = server.url

        def look(name: str, part: Any) -> None:
            page.evaluate("document.activeElement.blur()")
            page.mouse.move(0, 0)
            page.wait_for_timeout(1500)
            part.screenshot(path=FOLDER / f"example-{name}.png")

        walk(page, Path(os.environ["SUBPOP_TEST_DATA"]), look)


if __name__ == "__main__":
    main()
