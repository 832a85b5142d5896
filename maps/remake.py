"""Remake `demo.html` and `demo.png`: run `python -m maps.remake` at the top of the checkout.

It needs the `dev` extra, and Chromium or Chrome on PATH.
"""

import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.report.map.browsing import chromium, find_chromium, visit

HERE = Path(__file__).parent


def main() -> None:
    if not find_chromium():
        sys.exit("The picture needs Chromium or Chrome on PATH.")
    with TemporaryDirectory() as folder:
        plan = Path(folder, "demo")
        subprocess.run([sys.executable, "-m", "siting", "demo", "--out", plan], check=True)
        shutil.copyfile(plan / "map.html", HERE / "demo.html")
    with chromium() as browser:
        picture = Image.open(BytesIO(visit(browser, HERE / "demo.html", 1360, 860).screenshot()))
    # A palette makes the file a third of the size.
    palette = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    palette.save(HERE / "demo.png", optimize=True)


if __name__ == "__main__":
    main()
