"""The labels of a matrix, whether it comes from a file or a data frame."""

import logging
import re
import unicodedata
from collections.abc import Iterable

from underlay._common.arrays import Floats, Ids
from underlay.errors import InputError, all_shown, shown

log = logging.getLogger(__name__)

USER_HEADINGS = ("user", "user_id", "cellular_user", "cu", "cue", "cu_id", "cue_id")
PAIR_HEADINGS = ("pair", "pair_id", "d2d_pair", "d2d", "due", "d2d_id", "due_id")
BLOCK_HEADINGS = ("block", "block_id", "resource_block", "rb", "channel")
POWER_HEADINGS = ("power", "pair_power", "tx_power")
CHOSEN_HEADINGS = ("chosen", "selected", "assigned", "allocated", "x", "active", "on", "scheduled")


def key_of(name: str) -> str:
    """Reduce a name to its letters and digits, in one case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def is_among(heading: object, names: Iterable[str]) -> bool:
    """Whether a heading is one of `names`. Letter case, spaces and punctuation do not count."""
    return key_of(str(heading)) in map(key_of, names)


def order_of(ids: Ids, wanted: Ids, what: str, other: str) -> list[int]:
    """Return where each wanted id is among `ids`, which must be the same ones."""
    positions, known = {str(each): at for at, each in enumerate(ids)}, as_texts(wanted)
    lacking = [each for each in wanted if str(each) not in positions]
    extra = [each for each in ids if str(each) not in known]
    if lacking or extra:
        raise InputError(
            f"{what} differ from those of {other}: it lacks {all_shown(lacking)}, and adds "
            f"{all_shown(extra)}."
        )
    return [positions[str(each)] for each in wanted]


def by_link(where: str, gain: Floats, rows: Ids, columns: Ids) -> tuple[Floats, Ids]:
    """Return the gains and the links' ids. Columns that have the rows' labels take their order."""
    for spelt in (str, lambda each: str(each).casefold()):
        places = {spelt(each): at for at, each in enumerate(columns)}
        if len(places) == len(rows) > 0 and places.keys() == set(map(spelt, rows)):
            return gain[:, [places[spelt(each)] for each in rows]], rows
    if rows and columns:
        log.warning(
            "%s labels its receivers and transmitters differently. They are paired in order, and "
            "named %s.",
            where,
            all_shown(columns),
        )
    return gain, columns or rows


def note_two_spellings(where: str, ids: Ids) -> None:
    """Point out ids that differ only in case, accents, punctuation or leading zeros."""
    first_spelt: dict[tuple[str, ...], str] = {}
    twins = []
    for each in (each for each in ids if isinstance(each, str)):
        bare = unicodedata.normalize("NFKD", each).casefold()
        bare = re.sub(r"[\u0300-\u036f]|(?<=\d)[.,]0+$", "", bare)
        key = tuple(re.findall(r"[^\W\d_]|[1-9]\d*|0(?!\d)", bare))
        if key and first_spelt.setdefault(key, each) != each:
            twins.append(f"{shown(first_spelt[key])} and {shown(each)}")
    if twins:
        log.warning(
            "%s: %s are taken as different ids. If they are one, spell them alike.",
            where,
            "; ".join(twins[:5]),
        )


def as_texts(ids: Iterable[object]) -> set[str]:
    return set(map(str, ids))


def compact(ids: Ids) -> Ids:
    """Return ids that are 0, 1, 2, … as a range, which says that they are mere indices."""
    return range(len(ids)) if list(ids) == list(range(len(ids))) else ids
