"""Gains where a site or a device has several roles. Each path is still drawn only once."""

import math

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.units import db_to_linear
from underlay.radio.layout import Layout
from underlay.radio.propagation import DISTRIBUTIONS, Draw, Propagation, note_ranges
from underlay.radio.scenario import Scenario
from underlay.radio.streams import Purpose, stream


class SharedPaths:
    """Numbers the sites and the devices, and keeps a random number for each couple of them."""

    def __init__(self, scenario: Scenario, layout: Layout, seed: int) -> None:
        self.scenario, self.geometry, self.seed = scenario, scenario.geometry, seed
        sites, users = layout.base_station.reshape(-1, 2), len(layout.users)
        ends = np.stack([layout.transmitters, layout.receivers], axis=1).reshape(-1, 2)
        roles = np.vstack([layout.users, ends])  # So more pairs leave the others' shadowing.
        devices = len(sites) + self.geometry.device_numbers(roles)
        self.sites, self.users = np.arange(len(sites)), devices[:users]
        self.transmitters, self.receivers = devices[users::2], devices[users + 1 :: 2]
        self.positions = np.empty((devices.max(initial=len(sites) - 1) + 1, 2))
        self.positions[self.sites], self.positions[devices] = sites, roles
        self._tables: dict[Purpose, Floats] = {}

    def network_gain(self) -> Floats:
        """Return ``gain[receiver, transmitter]`` of all links, for each block if those differ.

        A user has its gains on the other users' blocks too, so that it could choose its block.
        """
        scenario, serving = self.scenario, self.geometry.user_cells
        mast, device = Propagation(scenario, "base_station"), Propagation(scenario, "device")
        pair_ends = (self.transmitters, self.receivers)
        beside_users, beside_sites = pair_ends[:: 1 if scenario.direction == "uplink" else -1]
        columns = np.append(self.users, beside_users)
        rows = [self._gains(mast, serving, columns), self._gains(device, beside_sites, columns)]
        note_ranges(mast, device)
        layers = max(each.shape[:-2] for each in rows)
        gain = np.concatenate(
            [np.broadcast_to(each, layers + each.shape[-2:]) for each in rows], -2
        )

        own_db = [scenario.user_antenna_gain_db, scenario.pair_antenna_gain_db]
        link = np.arange(len(columns))
        gain[..., link, link] *= np.repeat(db_to_linear(own_db), [len(serving), scenario.pairs])
        return gain if scenario.direction == "uplink" else gain.swapaxes(-1, -2)

    def draw(self, here: Ints, there: Ints) -> Draw:
        """Return the draws of the paths between ends that broadcast together, in either way."""
        higher = np.maximum(here, there)
        paths = higher * (higher + 1) // 2 + np.minimum(here, there)

        def numbers(purpose: Purpose, shape: tuple[int, ...]) -> Floats:
            if purpose not in self._tables:
                size = (*shape[: -paths.ndim], math.comb(len(self.positions) + 1, 2))
                self._tables[purpose] = DISTRIBUTIONS[purpose](stream(self.seed, purpose), size)
            return self._tables[purpose][..., paths]

        return numbers

    def _gains(self, kind: Propagation, rows: Ints, columns: Ints) -> Floats:
        """Return the gains between two lists of ends. A device hears itself at a fixed loss."""
        rows = rows[:, None]
        here, there = self.positions[rows], self.positions[columns]
        gain = kind.gains(here, there, self.draw(rows, columns), self.geometry.blocks)
        gain[..., rows == columns] = db_to_linear(kind.antenna_db - self.geometry.own_loss_db())
        return gain
