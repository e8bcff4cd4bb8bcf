"""Print to the terminal. A user's text is never taken for markup or for control codes."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def safe(text: object) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text))


def say(text: str = "", style: str = "", *, error: bool = False) -> None:
    Console(stderr=error, soft_wrap=True).print(Text(safe(text), style))


def show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    def spelled(cell: object) -> str:
        return (
            "" if cell is None or cell != cell else f"{cell:.6g}" if isinstance(cell, float) else safe(cell)
        )

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, name in enumerate(header):
        numeric = any(isinstance(row[at], int | float) for row in rows)
        table.add_column(Text(safe(name)), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(spelled(cell)) for cell in row))
    console = Console() if Console().is_terminal else Console(width=10_000)
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


@contextmanager
def progress(stage: str) -> Iterator[None]:
    start, console = time.monotonic(), Console(stderr=True)
    with console.status(stage):
        yield
    console.print(f"{stage:8} {time.monotonic() - start:5.1f} s", style="dim", highlight=False)
