"""How results look in a console and in a notebook, and how they become data frames."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from html import escape
from importlib import import_module
from types import MappingProxyType
from typing import Any, NamedTuple

from underlay.errors import InputError

_MOST_ROWS = 16


class View(NamedTuple):
    """A title, some labelled facts, and a table. All are plain text."""

    title: str
    facts: Mapping[str, str]
    table: Mapping[str, Sequence[str]] = MappingProxyType({})
    """Columns by their headings."""

    def rows(self) -> list[list[str]]:
        """Return the table's headings and its first rows."""
        return [list(self.table), *map(list, zip(*self.table.values(), strict=True))][
            : 1 + _MOST_ROWS
        ]

    def rest(self) -> str:
        left_out = len(next(iter(self.table.values()), ())) - _MOST_ROWS
        return f"… and {left_out:,} more; to_pandas() has them all." if left_out > 0 else ""


class Displayed(ABC):
    """Something that prints in a few lines, and is a table in a notebook."""

    @abstractmethod
    def _view(self) -> View: ...

    def __repr__(self) -> str:
        view = self._view()
        lines = [view.title, *_aligned([list(fact) for fact in view.facts.items()])]
        if view.table:
            lines += [*_aligned(view.rows()), view.rest()]
        return "\n".join(map(printable, filter(None, lines)))

    def _repr_html_(self) -> str:
        return as_html(self._view())


def as_html(view: View) -> str:
    parts = [f"<b>{_escaped(view.title)}</b>"]
    if view.facts:
        facts = "".join(_row("th", [label], text) for label, text in view.facts.items())
        parts.append(f"<table>{facts}</table>")
    if view.table:
        headings, *rows = view.rows()
        body = "".join(_row("td", row) for row in rows)
        parts += [f"<table>{_row('th', headings)}{body}</table>", view.rest()]
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def data_frame(table: Any) -> Any:
    """Return columns, or a list of rows, as a pandas data frame."""
    try:
        return import_module("pandas").DataFrame(table)
    except ImportError:
        raise InputError("to_pandas needs pandas. Install it with: pip install pandas") from None


def notebook() -> Any:
    """Return the IPython shell if this is a notebook's kernel, or else None."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def show(forms: Mapping[str, Any], **options: Any) -> Any:
    """In a notebook, show something that is given in some MIME types."""
    return import_module("IPython.display").display(forms, raw=True, **options)


def printable(text: object) -> str:
    """Return a user's text with its control characters escaped, so that a terminal shows them."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _row(tag: str, cells: Sequence[str], last: str | None = None) -> str:
    inner = "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells)
    end = "" if last is None else f'<td style="text-align: left">{_escaped(last)}</td>'
    return f"<tr>{inner}{end}</tr>"


def _escaped(text: str) -> str:
    return escape(printable(text)).replace("$", "<span>$</span>")
