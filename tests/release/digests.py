"""Digests of drops. Each is a number, since the last bits differ between processors."""

import numpy as np

from underlay import Network

TOLERANCE = 1e-6
"""A digest moves by more than this if one entry changes by a few parts in a million."""

_OF_A_NETWORK = """gain power noise user_blocks blocks pairs_per_block blocks_per_pair power_levels
    sinr_floor sinr_gap sinr_cap bandwidth weight"""
_OF_A_PROBLEM = "sum_rate interference base_rate allowed"


def digests_of(cell):
    """Return a digest for each documented array of a cell."""
    parts = [
        (cell.layout, "base_station users transmitters receivers"),
        (cell.gains, "user pair base_station_cross device_cross"),
        (cell.model, _OF_A_NETWORK if isinstance(cell.model, Network) else _OF_A_PROBLEM),
    ]
    return {name: _digest(getattr(part, name)) for part, names in parts for name in names.split()}


def _digest(values):
    """Add up the entries on a logarithmic scale, each with a weight for its place."""
    entries = np.nan_to_num(np.array(values, float).ravel(), nan=-1, posinf=-2)
    weights = 1 + np.arange(len(entries)) * 0.6180339887 % 1
    return round(float((weights * np.arcsinh(entries * 1e30)).sum()), 8)
