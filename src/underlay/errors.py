"""The one error that bad input raises, and the wording that its messages share."""

import difflib
import errno
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the argument or the file, the place and the value.

    It is a `ValueError`. What is doubtful but not wrong gets a note instead, which is a warning
    from the ``underlay`` logger.

    Examples
    --------
    >>> import underlay
    >>> try:
    ...     underlay.simulate(pairs=-1)
    ... except underlay.InputError as error:
    ...     print(error)
    pairs is -1; it must be greater than or equal to 0.
    """


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write to a stream failed because its reader left. Windows says a bare EINVAL."""
    is_bare = not error.filename and not getattr(error, "winerror", None)
    return isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and is_bare)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` for the choice nearest to `word`, or nothing if none is."""
    nearest = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def shown(cell: object) -> str:
    """Quote a cell for a message: short, and with its control characters spelt out."""
    return repr(f"{cell[:40]}…" if isinstance(cell, str) and len(cell) > 40 else cell)


def all_shown(cells: Iterable[object]) -> str:
    """Quote several cells for a message."""
    return listing(map(shown, cells), most=20) or "nothing"
