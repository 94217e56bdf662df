"""A class on one server: 30 students edit every five seconds while three more do heavy work.

Run `python -m benchmarks.load [SECONDS]`. It starts its own server on 127.0.0.1, loads it for five minutes
unless told otherwise, and then waits a little over two more for the memory to return.
"""

import argparse
import asyncio
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import psutil

from benchmarks.browser import serve
from benchmarks.protocol import Client, open_tab

STUDENTS, EVERY = 30, 5.0
LONGEST = 3600
ANSWERED_WITHIN, ANSWERED_SHARE, MOST_BYTES, MOST_GROWTH = 1.0, 0.95, 2e9, 0.2
_LEAVING = 135  # seconds: the server keeps a lost tab for 120


@dataclass
class Record:
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    peak: int = 0


def memory(server: psutil.Process) -> int:
    """Resident bytes of the server and its workers. Libraries that they share are counted for each."""
    total = 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


async def drag(tab: Client, random: np.random.Generator) -> float:
    """Move one event a little, to where nobody else has it, so that no result can be shared."""
    layout, revision = tab.editor["layout"], tab.editor["revision"]
    event = layout["events"][random.integers(len(layout["events"]))]
    moved = event["position"] + random.uniform(-0.3, 0.3, len(layout["room"]))
    event["position"] = np.clip(moved, 0.1, np.array(layout["room"]) - 0.1).round(3).tolist()
    seconds = await tab.edit(layout)
    if (tab.editor["revision"], tab.editor["layout"]) != (revision + 1, layout) or "verdict" not in tab.text:
        raise RuntimeError("An edit was not answered with its layout and a verdict.")
    return seconds


async def randomise(tab: Client, random: np.random.Generator) -> float:
    seconds = await tab.press("Randomise")
    if "verdict" not in tab.text:
        raise RuntimeError("A new scene got no verdict.")
    return seconds


async def study(tab: Client, random: np.random.Generator) -> float:
    """Keep a study going, and watch it as the page does."""
    if tab.polling:
        return await tab.run(fragment=tab.polling[0])
    await tab.enter("Trials per point", int(random.integers(100, 2000)))
    return await tab.press("Run the study")


Action = Callable[[Client, np.random.Generator], Awaitable[float]]
HEAVY: dict[str, tuple[Action, float]] = {
    "room": (randomise, EVERY),
    "local_minima": (randomise, EVERY),
    "experiments": (study, 2.0),
}


async def student(url: str, page: str, seed: int, duration: float, record: Record) -> None:
    """Arrives within the first five seconds. An answer that comes late shortens the next pause."""
    random, (act, every) = np.random.default_rng(seed), HEAVY.get(page, (drag, EVERY))
    await asyncio.sleep(random.uniform(0, EVERY))
    try:
        async with open_tab(url, page, "study=convergence" * (page == "experiments")) as tab:
            due = time.monotonic()
            end = due + duration
            record.seconds["opening a page"].append(await tab.run())
            while (due := max(due + every, time.monotonic())) <= end:
                await asyncio.sleep(due - time.monotonic())
                record.seconds[page or "edits"].append(await act(tab, random))
                record.errors += tab.faults
    except Exception as error:
        record.errors.append(f"{page or 'explore'}: {error!r}")


async def lesson(url: str, server: psutil.Process, duration: float) -> Record:
    record, pages = Record(), [*[""] * STUDENTS, *HEAVY]
    everyone = asyncio.gather(
        *(student(url, page, seed, duration, record) for seed, page in enumerate(pages))
    )
    while not everyone.done():
        record.peak = max(record.peak, memory(server))
        await asyncio.wait([everyone], timeout=0.5)
    return record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=300)
    duration = parser.parse_args().seconds
    if not EVERY <= duration <= LONGEST:
        parser.error(f"give from {EVERY:g} to {LONGEST} seconds")
    with (
        tempfile.TemporaryFile("w+") as log,
        serve([sys.executable, "-m", "raygeo_core"], log=log) as running,
    ):
        server = psutil.Process(running.pid)
        while server.cpu_percent(1) > 5:  # until it has loaded
            pass
        start = memory(server)
        record = asyncio.run(lesson(running.url, server, duration))
        for name, seconds in record.seconds.items():
            median, slow, worst = np.percentile(seconds, [50, 95, 100])
            print(
                f"{name}: {len(seconds)} answers, median {median:.2f} s, 95 % {slow:.2f} s, worst {worst:.2f} s"
            )
        print(f"Everybody has left. Waiting {_LEAVING} s.", flush=True)
        time.sleep(_LEAVING)
        end = memory(server)
        log.seek(0)
        record.errors += ["The server logged a traceback."] * log.read().count("Traceback")
    share = float(np.mean(np.array(record.seconds["edits"] or [np.inf]) <= ANSWERED_WITHIN))
    results = {
        f"{100 * share:.1f} % of edits answered within {ANSWERED_WITHIN:g} s": share >= ANSWERED_SHARE,
        " ".join([f"{len(record.errors)} errors", *dict.fromkeys(record.errors)]): not record.errors,
        f"{record.peak / 1e6:.0f} MB at the peak": record.peak < MOST_BYTES,
        f"{start / 1e6:.0f} MB before the first visit, {end / 1e6:.0f} MB after the last ({end / start - 1:+.0%})": (
            end <= (1 + MOST_GROWTH) * start
        ),
    }
    for line, met in results.items():
        print(line if met else f"{line}: MISSED")
    sys.exit(not all(results.values()))


if __name__ == "__main__":
    main()
