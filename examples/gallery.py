"""Run the manual's pages, and save their pictures: python examples/gallery.py [PAGE ...].

The figures that a Python block draws go, in order, to the images that follow that block.
"""

import argparse
import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
IMAGE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")
IMAGES_NEXT = re.compile(rf"(?:\s*{IMAGE.pattern})*")
DPI = 100


def pages():
    """List the pages with code."""
    every = (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    return [page for page in every if blocks(page)]


def blocks(page):
    """Give each block's code, on the page's own line numbers, and the images that follow it."""
    text = page.read_text(encoding="utf-8")
    found = []
    for block in BLOCK.finditer(text):
        code = "\n" * text.count("\n", 0, block.start(1)) + block[1]
        images = IMAGE.findall(IMAGES_NEXT.match(text, block.end())[0])
        found.append((code, [(page.parent / image).resolve() for image in images]))
    return found


def run(page, save):
    """Run a page from top to bottom, call ``save(figure, path)``, and give the names it made."""
    names = {"__name__": "__main__"}
    for code, images in blocks(page):
        plt.close("all")
        exec(compile(code, str(page), "exec"), names)
        figures = [plt.figure(number) for number in plt.get_fignums()]
        if images and len(images) != len(figures):
            shown = ", ".join(image.name for image in images)
            raise SystemExit(f"{page}: the block before {shown} draws {len(figures)} figures.")
        for figure, image in zip(figures, images, strict=False):
            save(figure, image)
    plt.close("all")
    return names


def write(figure, path):
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=DPI)
    print(f"Wrote {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", nargs="*", type=Path, help="Markdown files; by default, all")
    chosen = [page.resolve() for page in parser.parse_args().page] or pages()
    plt.switch_backend("agg")
    for page in chosen:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            run(page, write)
