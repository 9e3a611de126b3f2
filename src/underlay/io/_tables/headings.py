"""Finding what we need among a file's column or variable names."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from underlay._common.units import split_unit
from underlay._labelled.labels import PAIR_HEADINGS, USER_HEADINGS, key_of
from underlay.errors import InputError, all_shown, listing, shown, suggestion
from underlay.io._tables.reading import Names


class Column(NamedTuple):
    """A column, or a variable, to look for. Letter case, spaces and punctuation do not count."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = True
    """False for ids and other text, which say nothing about the file's decimal mark."""


USER = Column("user", USER_HEADINGS[1:], numeric=False)
PAIR = Column("pair", PAIR_HEADINGS[1:], numeric=False)


def check_names(what: str, given: Mapping[str, str] | None, known: Sequence[str]) -> None:
    """Refuse a mapping from our names that has a name which is not ours."""
    for name, value in (given or {}).items():
        if not isinstance(value, str | None):
            raise InputError(f"{what} has {value!r} for {name}; it must be text.")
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
