"""One progress bar for any number of starts, wherever they run."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm

from metalens.runs.outcome import load_outcome
from metalens.runs.start import Start

_FORMAT = "{percentage:3.0f}%|{bar}| {n}/{total} evaluations [{elapsed}, {remaining} left]{postfix}"


@contextmanager
def progress_bar(starts: Sequence[Start], done: Sequence[int]) -> Iterator[None]:
    """Show evaluations, time left, and the latest lossless mean and worst angle of the leading start."""
    totals, counts = [start.job.optimizer.evaluations for start in starts], list(done)
    figures: dict[int, tuple[float, float]] = {}
    finished: set[int] = set()
    bar = tqdm(total=sum(totals), initial=sum(counts), bar_format=_FORMAT, dynamic_ncols=True, smoothing=0)
    stop = threading.Event()

    def refresh() -> None:
        for number, start in enumerate(starts):
            if number in finished:
                continue
            if now := start.progress():
                counts[number] = now.evaluations
                if now.mean is not None and now.worst is not None:
                    figures[number] = now.mean, now.worst
            elif all((start.folder / name).exists() for name in ("metrics.json", "design.npz")):
                finished.add(number)
                counts[number], outcome = totals[number], load_outcome(start.folder)
                figures[number] = outcome.mean_sr_t, outcome.min_sr_t
        parts = ["mean {:.3f}, worst {:.3f}".format(*max(figures.values()))] if figures else []
        parts += [f"{len(finished)}/{len(starts)} starts done"] if len(starts) > 1 else []
        bar.n = sum(counts)
        bar.set_postfix_str(", ".join(parts))

    def follow() -> None:
        while not stop.wait(0.5 if sys.stderr.isatty() else 10):  # a log file wants few lines
            refresh()

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        refresh()
        bar.close()
