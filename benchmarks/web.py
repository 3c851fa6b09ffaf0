"""The calculator's update beside `straggle loss` of 0.2.0, and with twenty clients at once.

    python benchmarks/web.py

It starts its own server on the loopback. Times are medians by the clock on the wall, so use an
idle machine. The time in the browser is measured if Playwright and Chromium are installed.
"""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from statistics import median
from urllib.request import ProxyHandler, build_opener

from release import command, released
from timing import best_time, report

STRAGGLE = [sys.executable, "-m", "straggle"]
LAYERS = ["Be:1g/cm2", "Nb:223mg/cm2", "kapton:125um", "Al:4mm", "P10:40cm"]
TARGET = 1 / 5
CLIENTS, UPDATES = 20, 5

# From the keystroke to the first frame that is painted with new figures.
IN_THE_BROWSER = """(energy) => new Promise((done) => {
  const stop = () => done(performance.now() - start);
  const painted = () => requestAnimationFrame(() => setTimeout(stop));
  new MutationObserver(painted).observe(document.getElementById("charts"), { childList: true });
  const field = document.getElementsByName("beam.energy")[0];
  const start = performance.now();
  field.value = energy;
  field.dispatchEvent(new Event("input"));
})"""


def setup(energy):
    layers = [dict(zip(("material", "thickness"), x.split(":"), strict=True)) for x in LAYERS]
    return {"beam": {"ion": "238U", "energy": energy}, "layers": layers}


def timed(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def update(address, energy):
    """Every update has another energy, as when somebody types."""
    body = json.dumps({"setup": setup(energy)}).encode()
    direct = build_opener(ProxyHandler({}))
    return timed(lambda: json.load(direct.open(f"{address}api/view", body, timeout=300)))


def in_the_browser(address):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{address}#{json.dumps({'setup': setup(750)})}")
        page.wait_for_selector("#charts svg")
        return median(page.evaluate(IN_THE_BROWSER, f"{700 + i}") / 1000 for i in range(15))


def main():
    with released() as old:
        whole = best_time(command(old["0.2.0"], " ".join(["loss 238U 750", *LAYERS])), repeats=3)

    def show(name, seconds):
        report(f"{name}, beside 0.2.0's straggle loss", seconds, whole, at_most=TARGET)

    words = [*STRAGGLE, "serve", "--no-browser", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(word for word in server.stdout.readline().split() if "://" in word)
            update(address, 750)
            show("an update", median(update(address, 760 + i) for i in range(15)))
            if find_spec("playwright") and shutil.which("chromium"):
                show("keystroke to figures", in_the_browser(address))
            start, energies = time.perf_counter(), range(800, 800 + CLIENTS * UPDATES)
            with ThreadPoolExecutor(CLIENTS) as pool:
                waits = list(pool.map(lambda energy: update(address, energy), energies))
            print(
                f"{CLIENTS} clients at once wait {1000 * median(waits):.0f} ms, at worst "
                f"{1000 * max(waits):.0f} ms; {len(waits) / (time.perf_counter() - start):.1f} "
                "updates a second"
            )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
