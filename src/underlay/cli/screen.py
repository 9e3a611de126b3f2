"""Headings, facts and tables on standard output. No text is read as markup, and none is cut."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NoReturn

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from underlay._common.display import printable

Words = str | Text

_COLOURS = {"optimal": "green", "feasible": "yellow", "valid": "green", "n/a": "dim"}
_GAP = "  "
_WIDTH = 80
_ROOM_FOR_HEADINGS = 64  # Some cells are wider than their headings.


def verdict(word: str, remark: str = "") -> Text:
    """Colour a status by how good it is, and put a remark after it."""
    colour = _COLOURS.get(word, "red")
    return Text.assemble((str(word), f"bold {colour}"), f", {printable(remark)}" if remark else "")


def heading(title: str) -> None:
    _print([Text(printable(title), "bold")])


def paragraph(*lines: str) -> None:
    if lines:
        _print([Text(), *map(_text, lines)])


def facts(rows: Mapping[str, Words]) -> None:
    """Print labelled lines, the labels in a column of their own."""
    width = max(map(len, rows))
    lines = [
        Text.assemble((label.ljust(width), "dim"), _GAP, _text(words))
        for label, words in rows.items()
    ]
    _print([Text(), *lines])


def table(columns: Mapping[str, Sequence[Words]], left: Collection[str] = ()) -> None:
    """Print columns under their headings, flush right but for those named in `left`.

    A table that would be too wide gets the units of its headings on a line of their own, and then
    narrower gaps.
    """
    headings = [[name] for name in columns]
    width = sum(cell_len(name) + len(_GAP) for name in columns)
    if width > _ROOM_FOR_HEADINGS and any(" (" in name for name in columns):
        headings = [
            [name, unit and f"({unit}"]
            for name, _, unit in (each.partition(" (") for each in columns)
        ]
    padded = [
        _padded(
            [*(Text(printable(line), "bold") for line in lines), *map(_text, cells)], name in left
        )
        for lines, (name, cells) in zip(headings, columns.items(), strict=True)
    ]
    is_wide = sum(column[0].cell_len + len(_GAP) for column in padded) - len(_GAP) > _WIDTH
    _print(
        [Text(), *(Text(" " if is_wide else _GAP).join(row) for row in zip(*padded, strict=True))]
    )


@contextmanager
def progress(label: str) -> Iterator[Callable[[str], None]]:
    """Show on a terminal that work goes on. The block gets a function that rewords the label."""
    console = Terminal(stderr=True)
    if not console.is_terminal or console.is_dumb_terminal:
        yield lambda _: None
        return
    with console.status(_text(label), spinner="line") as status:
        yield lambda words: status.update(_text(words))


def _padded(cells: list[Text], flush_left: bool) -> list[Text]:
    width = max(cell_len(cell.plain) for cell in cells)
    for cell in cells:
        cell.align("left" if flush_left else "right", width)
    return cells


def _text(words: Words) -> Text:
    return words.copy() if isinstance(words, Text) else Text(printable(words))


def _print(lines: Iterable[Text]) -> None:
    console = Terminal(soft_wrap=True, highlight=False)
    for line in lines:
        line.rstrip()
        console.print(line)


class Terminal(Console):
    """A console that leaves a closed pipe to `main`."""

    def on_broken_pipe(self) -> NoReturn:
        raise BrokenPipeError  # Rich would exit with status 1, which here means a violation.
