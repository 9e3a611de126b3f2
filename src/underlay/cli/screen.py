"""Headings, facts and tables on standard output. No text is read as markup, and none is cut."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from textwrap import wrap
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
        _print([Text(), *(_text(part) for line in lines for part in _wrapped(line))])


def facts(rows: Mapping[str, Words]) -> None:
    """Print labelled lines, the labels in a column of their own. Long sentences are wrapped."""
    if not rows:
        return
    width, lines = max(map(len, rows)), [Text()]
    for label, words in rows.items():
        parts: Sequence[Words]
        parts = [words] if isinstance(words, Text) else _wrapped(words, width + len(_GAP))
        for start, part in zip_longest([label], parts, fillvalue=""):
            lines.append(Text.assemble((start.ljust(width), "dim"), _GAP, _text(part)))
    _print(lines)


def unbroken(words: object) -> Text:
    """Mark text that must stay on one line, such as a path."""
    return Text(printable(words))


def table(
    columns: Mapping[str, Sequence[Words]], left: Collection[str] = (), spare: Sequence[str] = ()
) -> None:
    """Print columns under their headings, flush right but for those named in `left`.

    A table that would be too wide gets the units of its headings on a line of their own, and then
    narrower gaps. If it then fits without the first columns named in `spare`, they are left out.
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
    for count in range(len(spare) + 1):
        kept = [
            each for name, each in zip(columns, padded, strict=True) if name not in spare[:count]
        ]
        if sum(column[0].cell_len + 1 for column in kept) - 1 <= _WIDTH:
            padded = kept
            break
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


def _wrapped(text: str, indent: int = 0) -> list[str]:
    return wrap(printable(text), _WIDTH - indent, break_long_words=False, break_on_hyphens=False)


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
