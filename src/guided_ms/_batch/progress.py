"""The progress bar of a batch or a benchmark."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: int, *, shown: bool) -> Iterator[Callable[[], None]]:
    """Give a function that counts one task. The bar appears only on a terminal or in a notebook.

    Lines printed to standard error meanwhile appear above it.
    """
    if not shown:
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, soft_wrap=True)
    with progress.Progress(
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        refresh_per_second=1,  # The workers need the cores.
        speed_estimate_period=3600,
        redirect_stdout=False,
        disable=not (console.is_terminal or console.is_jupyter),
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)
