"""The progress bar."""

import contextlib
import sys
from collections.abc import Iterator

from tornbench.engine.measuring.driver import Progress


@contextlib.contextmanager
def progress_bar(points: int, wanted: bool | None) -> Iterator[Progress]:
    """Show a bar on standard error: if wanted, or by default on a terminal."""
    if not (sys.stderr.isatty() if wanted is None else wanted):
        yield lambda done, trials: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}"),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=points)

        def show(done: float, trials: int) -> None:
            doing = f"{trials:,} trials" if trials else "compiling and tuning"
            bar.update(task, completed=done, description=f"{points} points, {doing}")

        yield show
