"""Finding what we need among a file's column or variable names, and the units that they state."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from underlay.errors import InputError, listing, suggestion
from underlay.io._tables.ids import all_shown, shown

Names = Mapping[str, str]
"""Our names, mapped to the user's. An empty name says that the file has no such column."""

UNIT = (
    r"[kmgt]?(?:bps|b/s|bits?[/_]s(?:ec)?)(?:[/_]hz)?|db[mwi]?|[kmuμnpf]?w|(?:milli)?watts?"
    r"|k?m|met(?:er|re)s?|[kmg]?hz|linear"
)
_BRACKETED = re.compile(r"(.*?)[(\[{]\s*(?:in\s+)?(.*?)\s*[)\]}]", re.DOTALL)
_SUFFIXED = re.compile(
    rf"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]|(?<=[a-z])(?=[A-Z]|dB))((?i:{UNIT}))[_.]?", re.DOTALL
)


class Column(NamedTuple):
    """A column, or a variable, to look for. Letter case, spaces and punctuation do not count."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = True
    """False for ids and other text, which say nothing about the file's decimal mark."""


def key_of(name: str) -> str:
    """Reduce a name to its letters and digits, in one case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def split_unit(heading: str) -> tuple[str, str]:
    """Split ``Sum rate (Mbps)``, ``rate [Mbps]`` or ``rate_mbps`` into a name and a unit."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    found = len(heading) < 200 and (_BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading))
    return (found[1].strip(), found[2]) if found else (heading, "")


def is_unit(text: str) -> bool:
    """Whether text is a unit of rate, power, gain, length or frequency."""
    return bool(re.fullmatch(UNIT, text, re.IGNORECASE))


def check_names(what: str, given: Mapping[str, str] | None, known: Sequence[str]) -> None:
    """Refuse a mapping from our names that has a name which is not ours."""
    for name in given or ():
        if name not in known:
            raise InputError(
                f"{what} has {name!r}, which is unknown.{suggestion(name, known)} "
                f"It may have {', '.join(known)}."
            )


def candidates(
    headings: Sequence[str], columns: Sequence[Column], names: Names
) -> dict[str, list[int]]:
    """Return, for each column that is there, the positions of the headings that fit it best."""
    spellings = [
        [heading.strip() for heading in headings],
        [key_of(heading) for heading in headings],
        [key_of(split_unit(heading)[0]) for heading in headings],
    ]
    found: dict[str, list[int]] = {}
    # The user's choices come first, then our names, then aliases; a heading serves only once.
    searches = [(each.name, [names[each.name]]) for each in columns if names.get(each.name)]
    searches += [(each.name, [each.name]) for each in columns if each.name not in names]
    searches += [(each.name, [*each.aliases]) for each in columns if each.name not in names]
    for name, words in searches:
        taken = {position for positions in found.values() for position in positions}
        keys = {key_of(word) for word in words} - {""}
        exact = set(words) if name in names else set()
        for spelt, wanted in zip(spellings, (exact, keys, keys), strict=True):
            fits = [at for at, each in enumerate(spelt) if each in wanted and at not in taken]
            if fits:
                found.setdefault(name, fits)
    return found


def needed(columns: Sequence[Column], names: Names) -> list[str]:
    """Return the columns that must be there: the required ones, and those the user has named."""
    return [each.name for each in columns if each.required or names.get(each.name)]


class MissingColumn(InputError):
    """A file lacks a column or variable that is needed."""


def locate(
    where: str, headings: Sequence[str], columns: Sequence[Column], names: Names, noun: str
) -> dict[str, int]:
    """Return each column's position, or say what the file holds. `noun` is what it calls one."""
    found = candidates(headings, columns, names)
    if missing := [name for name in needed(columns, names) if name not in found]:
        raise MissingColumn(
            f"{where} has no {noun} {listing(shown(names.get(name) or name) for name in missing)}. "
            f"It holds {all_shown(each.strip() for each in headings if each.strip())}. "
            f"To use a {noun} of another name, map it, as in {missing[0]}=NAME."
        )
    for name, positions in found.items():
        if len(positions) > 1:
            raise InputError(
                f"{where} has {len(positions)} {noun}s that may be {name}: "
                f"{all_shown(headings[at] for at in positions)}. Keep one, or map it: {name}=NAME."
            )
    return {name: positions[0] for name, positions in found.items()}


def resembling(name: str, headings: Sequence[str]) -> str | None:
    """Return a heading that looks like `name` mistyped, cut short or added to."""
    key = key_of(name)
    for heading in headings:
        other = key_of(split_unit(heading)[0])
        is_part = key in other or (len(other) > 3 and key.startswith(other))
        if is_part or difflib.get_close_matches(key, [other], cutoff=0.8):
            return heading
    return None
