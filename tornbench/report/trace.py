"""Tells and draws how one trial went."""

import numpy as np

from tornbench.core.errors import UsageError
from tornbench.core.scheme import Trace
from tornbench.engine.trials.replay import ReplayedTrial
from tornbench.report import escaping

_COLOURS = {
    "unknown": "#FFFFFF",
    "under a placed fragment": "#E69F00",
    "known in advance": "#555555",
    "solved": "#0072B2",
}
_MOST_PIXELS = 1024


def outcome(replayed: ReplayedTrial) -> str:
    trial = replayed.trial
    if trial.decoded is None:
        return "declared failure"
    wrong = np.count_nonzero(trial.decoded != trial.message)
    return f"undetected error, with {wrong} message bits wrong" if wrong else "decoded correctly"


def story(replayed: ReplayedTrial) -> str:
    from tabulate import tabulate

    lengths = replayed.trial.fragments.lengths
    tear = f"{lengths.size} fragments, {lengths.sum()} bits in all"
    if lengths.size:
        tear += (
            f"; shortest {lengths.min()}, median {np.median(lengths):g}, longest {lengths.max()}"
        )
    lines = [escaping.plain(replayed.title), tear, f"Outcome: {outcome(replayed)}"]
    if replayed.trace is None:
        return "\n".join([*lines, "This code offers no trace."])
    rows = [
        (i, escaping.plain(s.label), s.placed, s.seen, s.needed, "solved" if s.solved else "failed")
        for i, s in enumerate(replayed.trace.stages, 1)
    ]
    headings = ["stage", "", "fragments placed", "bits seen", "bits needed", ""]
    return "\n".join([*lines, "", tabulate(rows, headings)])


def picture(replayed: ReplayedTrial, kind: str) -> bytes:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    from tornbench.report import canvas

    trace = replayed.trace
    if trace is None or not trace.stages:
        raise UsageError("this code offers no trace, so there is nothing to plot")
    n, count = replayed.trial.codeword.size, len(trace.stages)
    colours = np.array([to_rgb(colour) for colour in _COLOURS.values()])
    edges = np.linspace(0, n, min(n, _MOST_PIXELS) + 1).astype(int)
    pixels = [
        np.add.reduceat(colours[_states(trace, stage, n)], edges[:-1]) / np.diff(edges)[:, None]
        for stage in range(1, count + 1)
    ]
    with canvas.canvas(11, min(2.2 + 0.3 * count, 12)) as figure:
        word, bits = figure.subplots(1, 2, sharey=True, width_ratios=[5, 1])
        extent = (0, n, count + 0.5, 0.5)
        word.imshow(np.clip(pixels, 0, 1), aspect="auto", extent=extent, interpolation="nearest")
        stages = np.arange(1, count + 1)
        word.hlines(stages[:-1] + 0.5, 0, n, "white", linewidth=min(3, 60 / count))
        step = -(-count // 32)
        word.set_yticks(stages[::step], [canvas.text(s.label, 20) for s in trace.stages[::step]])
        word.set(xlabel="position in the codeword", ylabel="stage")
        word.grid(False)
        bits.barh(stages, [stage.seen for stage in trace.stages], 0.7, color="0.75")
        needed = bits.plot([stage.needed for stage in trace.stages], stages, "k|", markersize=9)
        bits.set(xlabel="bits seen")
        patches = [Patch(facecolor=colour, edgecolor="0.5") for colour in _COLOURS.values()]
        names = [*_COLOURS, "bits needed"]
        figure.legend([*patches, *needed], names, loc="outside lower center", ncols=5)
        figure.suptitle(canvas.text(f"{replayed.title}: {outcome(replayed)}", 150), fontsize=9.5)
        return canvas.image(figure, kind)


def _states(trace: Trace, stage: int, n: int) -> np.ndarray[tuple[int], np.dtype[np.int8]]:
    """Return each position's place in _COLOURS at the end of a stage."""
    states = np.zeros(n, np.int8)
    if trace.solved_at is not None:
        states[(trace.solved_at > 0) & (trace.solved_at <= stage)] = 3
        states[trace.solved_at == 0] = 2
    if trace.placed_at is not None:
        states[(trace.placed_at >= 0) & (trace.placed_at <= stage)] = 1
    return states
