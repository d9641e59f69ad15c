"""The progress bar."""

import contextlib
import sys
from collections.abc import Callable, Iterator

Show = Callable[[float, str], None]  # the work done, and what is going on


@contextlib.contextmanager
def progress_bar(total: int, wanted: bool | None) -> Iterator[Show]:
    """Show a bar on standard error: if wanted, or by default on a terminal."""
    if not (sys.stderr.isatty() if wanted is None else wanted):
        yield lambda done, doing: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, doing: bar.update(task, completed=done, description=doing)
