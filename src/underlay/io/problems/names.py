"""What a problem's parts are called in files."""

import difflib
import logging
from collections.abc import Collection, Sequence

from underlay._common.units import split_unit
from underlay._labelled.labels import key_of
from underlay.errors import InputError, all_shown, shown
from underlay.io._tables.headings import PAIR, USER, Column
from underlay.io._tables.reading import Names

log = logging.getLogger(__name__)

SUM_RATE = Column("sum_rate", ("sum_rates",))
INTERFERENCE = Column("interference", ("interferences",), required=False)
BASE_RATE = Column("base_rate", ("base_rates",), required=False)
ALLOWED = Column("allowed", required=False)

QUANTITIES = (SUM_RATE, INTERFERENCE, BASE_RATE)
MATRICES = (*QUANTITIES, ALLOWED)
VARIABLES = (*MATRICES, *(Column(f"{kind}_ids", required=False) for kind in ("user", "pair")))
TABLE = (
    USER,
    PAIR,
    *MATRICES,
    *(Column(f"{kind}_order", required=False) for kind in ("user", "pair")),
)


def check_unused(where: str, found: Collection[str], unused: Sequence[str], names: Names) -> None:
    """Refuse a likely misspelling of an optional part, and list all else that is not used.

    Without this, a column headed ``interferance`` would make the interference uniform, unseen.
    """
    absent = [each.name for each in MATRICES if each.name not in (*found, *names)]
    for name in absent:
        if near := next((heading for heading in unused if _resembles(heading, name)), None):
            raise InputError(
                f"{where} has no {name}, but has {shown(near)}. To use that, rename it or map it: "
                f"{name}={shown(near)}. To go without, map {name} to nothing: {name}=''."
            )
    meanings = {"interference": "every sharing counts 1", "base_rate": "base rates are 0"}
    lacks = [f"no {name}, so {meanings[name]}" for name in absent if name in meanings]
    if unused:
        has = f" has {', and '.join(lacks)}." if lacks else ":"
        log.warning("%s%s Not used: %s.", where, has, all_shown(unused))


def _resembles(heading: str, name: str) -> bool:
    """Whether a heading looks like `name` mistyped, cut short or added to."""
    key, other = key_of(name), key_of(split_unit(heading)[0])
    is_part = key in other or (len(other) > 3 and key.startswith(other))
    return is_part or bool(difflib.get_close_matches(key, [other], cutoff=0.8))
