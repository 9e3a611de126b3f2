"""What a problem's parts are called in files."""

import logging
from collections.abc import Sequence

from underlay.errors import InputError
from underlay.io._tables.headings import Column, Names, resembling
from underlay.io._tables.ids import all_shown, shown

log = logging.getLogger(__name__)

USER = Column("user", ("user_id", "cellular_user", "cu", "cue", "cu_id", "cue_id"), numeric=False)
PAIR = Column("pair", ("pair_id", "d2d_pair", "d2d", "due", "d2d_id", "due_id"), numeric=False)
SUM_RATE = Column("sum_rate", ("sum_rates",))
INTERFERENCE = Column("interference", ("interferences",), required=False)
BASE_RATE = Column("base_rate", ("base_rates",), required=False)
ALLOWED = Column("allowed", required=False)
USER_IDS = Column("user_ids", required=False, numeric=False)
PAIR_IDS = Column("pair_ids", required=False, numeric=False)
USER_ORDER = Column("user_order", required=False)
PAIR_ORDER = Column("pair_order", required=False)

QUANTITIES = (SUM_RATE, INTERFERENCE, BASE_RATE)
MATRICES = (*QUANTITIES, ALLOWED)
VARIABLES = (*MATRICES, USER_IDS, PAIR_IDS)
TABLE = (USER, PAIR, *MATRICES, USER_ORDER, PAIR_ORDER)


def check_unused(where: str, absent: Sequence[str], unused: Sequence[str], names: Names) -> None:
    """Refuse a likely misspelling of an optional part; give a note if one may be overlooked.

    Without this, a column headed ``interferance`` would make the interference uniform, unseen.
    """
    absent = [name for name in absent if name not in names]
    for name in absent:
        if near := resembling(name, unused):
            raise InputError(
                f"{where} has no {name}, but has {shown(near)}. To use that, rename it or map it: "
                f"{name}={shown(near)}. To go without, map {name} to nothing: {name}=''."
            )
    meanings = {"interference": "every sharing counts 1", "base_rate": "base rates are 0"}
    lacks = [f"no {name}, so {meanings[name]}" for name in absent if name in meanings]
    if lacks and unused:
        log.warning("%s has %s. Not used: %s.", where, ", and ".join(lacks), all_shown(unused))
