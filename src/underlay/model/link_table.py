"""The table behind `Network.links`."""

from typing import Any

import numpy as np

from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.model.base import ids_at
from underlay.model.radio_links import RadioLinks


def link_table(network: RadioLinks, result: Any) -> dict[str, Any]:
    """Return a row for each user, for each row of a result, and for each unserved pair."""
    allocation = getattr(result, "allocation", None)
    if not isinstance(allocation, Allocation):
        raise InputError(
            f"links takes a Result, not a {type(result).__name__}. For an allocation of your own, "
            "pass what solve returns with your function as its method."
        )
    has_other_users = (
        allocation.user_power is not None and len(allocation.user_power) != network.users
    )
    if has_other_users or (allocation.matching >= network.shape).any():
        raise InputError(f"The result is of another model than {network!r}.")
    on_air = network.on_air(allocation)
    unserved = np.setdiff1d(np.arange(len(network.power)), on_air.link)
    link = np.append(on_air.link, unserved)
    block = np.append(on_air.block, np.full(len(unserved), -1))
    order = np.lexsort((block, link))
    figures = {
        "power": on_air.power,
        "interference": on_air.heard,
        "sinr": on_air.sinr,
        "rate": on_air.rate,
    }
    return {
        "link": link[order],
        "kind": np.where(link[order] < network.users, "user", "pair"),
        "id": ids_at([*network.user_ids, *network.pair_ids], link[order]),
        "block": block[order],
        **{name: np.append(each, np.zeros(len(unserved)))[order] for name, each in figures.items()},
    }
