"""How far "auto" falls short of the best setting by hand.

Usage: python studies/tuning.py RESULTS.jsonl [SCHEME ...]   (a second run resumes)

JOBS sets the number of workers.

Each setting is first tried at a rate 0.015 over auto's. One that may meet the target there gets a
search of its own, and the shortfall is the best such rate less auto's.
"""

import itertools
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import tornbench

SCREEN = 0.015
# Each is n, the target and α. A small target takes many trials, so it gets few points.
POINTS = [
    *((256, 0.2, alpha) for alpha in (0, 0.05, 0.3, 1)),
    *((256, 0.01, alpha) for alpha in (0.05, 0.3)),
    *((1024, 0.05, alpha) for alpha in (0, 0.05, 0.3, 1)),
    (4096, 0.2, 0.1),
    (256, 0.001, 0.1),
]
TRACKS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128)
SHAPES = [f"branching={b},layers={layers}" for b in (2, 3, 5, 9) for layers in (2, 3, 4, 6)]
BY_HAND = {
    "interleaved-pilot": [f"tracks={m}" for m in TRACKS],
    "local-alignment": [
        f"tracks={m},marker={marker},interval={interval}"
        for m in (2, 3, 4, 6, 12, 32)
        for marker, interval in itertools.product((3, 4, 5, 7), (8, 14, 28, 64))
    ],
    "successive-revelation": [f"tracks={m}" for m in TRACKS],
    "greedy-revelation": [f"tracks={m},guess={g}" for m in TRACKS for g in ("true", "false")],
    "indexed-blocks": [
        f"block={round(12 * 2 ** (i / 2))},marker={marker}"
        for i in range(17)
        for marker in (3, 4, 6, 9)
    ],
    "nested-vt": SHAPES,
    "nested-hash": SHAPES,
    "turbo-tiling": [f"outer={outer}" for outer in (0, 0.01, 0.03, 0.08, 0.16)],
    "marker-ldpc": [f"block={block}" for block in (3, 6, 12, 24, 48, 128)],
    "prefix-hash": [f"tail={tail}" for tail in (4, 8, 12, 24)],
}


def shortfall(scheme: str, n: int, alpha: float, target: float) -> dict[str, Any]:
    point: dict[str, Any] = {"n": n, "alpha": alpha, "jobs": 0}

    def best(spec: str) -> tuple[float, str]:
        (row,) = tornbench.compare(spec, target_fer=target, **point)
        if row.crashed:
            raise RuntimeError(row.status)
        return row.rate or 0.0, row.scheme

    auto = by_hand = best(scheme)
    for setting in BY_HAND[scheme]:
        if (rate := by_hand[0] + SCREEN) > 1:
            break
        spec, trials = f"{scheme}:{setting}", round(12 / target)
        aimed = tornbench.get_scheme(spec).aimed(target)
        (row,) = tornbench.run(aimed, rate=rate, trials=trials, max_errors=10, **point)
        if row.trials == trials:
            by_hand = max(by_hand, best(spec))
    return {"point": [scheme, n, alpha, target], "auto": auto, "by_hand": by_hand}


def main(file: Path, schemes: list[str]) -> None:
    lines = file.read_text().splitlines() if file.exists() else []
    done = [json.loads(line)["point"] for line in lines]
    grid: list[Any] = [[s, n, alpha, target] for n, target, alpha in POINTS for s in schemes]
    with (
        ProcessPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool,
        file.open("a") as out,
    ):
        for result in [pool.submit(shortfall, *point) for point in grid if point not in done]:
            print(json.dumps(result.result()), file=out, flush=True)


def summary(file: Path) -> str:
    """Return a Markdown table of each scheme's shortfalls."""
    results = [json.loads(line) for line in file.read_text().splitlines()]
    lines = ["| scheme | points | within 0.02 | mean shortfall | worst | at n, α, target |"]
    lines.append("|---|--:|--:|--:|--:|---|")
    for scheme in BY_HAND:
        own = [
            (r["by_hand"][0] - r["auto"][0], r["point"]) for r in results if r["point"][0] == scheme
        ]
        if own:
            gaps, (worst, (_, n, alpha, target)) = [gap for gap, _ in own], max(own)
            where = f"{n}, {alpha:g}, {100 * target:g}%" if worst else ""
            counts = f"{len(gaps)} | {sum(gap <= 0.02 for gap in gaps)}"
            lines.append(
                f"| {scheme} | {counts} | {sum(gaps) / len(gaps):.3f} | {worst:.3f} | {where} |"
            )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= BY_HAND.keys():
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:] or list(BY_HAND))
