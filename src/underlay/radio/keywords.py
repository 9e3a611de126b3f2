"""A scenario's settings as typed keywords, so that editors complete them.

Editors read source code, and cannot follow a model's fields to ``**settings``. A test keeps this
list in step with those fields. Each value may also be given as text.
"""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike


class ScenarioSettings(TypedDict, total=False):
    """The keywords of `Scenario`."""

    users: int | str
    pairs: int | str
    direction: Literal["downlink", "uplink"] | str
    layout: Literal["cell", "one-band", "gaussian", "hexagonal", "freeway", "grid"] | str
    pairs_per_block: int | str | None
    blocks_per_pair: int | str | None
    free_blocks: int | str
    radius_m: float | str
    max_pair_distance_m: float | str
    min_pair_distance_m: float | str
    placement: Literal["uniform", "clustered", "clustered-pairs"] | str
    clusters: int | str
    cluster_radius_m: float | str
    base_station_position_m: ArrayLike
    user_positions_m: ArrayLike | None
    transmitter_positions_m: ArrayLike | None
    receiver_positions_m: ArrayLike | None
    carrier_ghz: float | str
    bandwidth_khz: float | str
    noise_dbm_per_hz: float | str
    base_station_noise_figure_db: float | str
    device_noise_figure_db: float | str
    base_station_power_dbm: float | str
    user_power_dbm: float | str
    pair_power_dbm: float | str
    pair_power_levels_dbm: ArrayLike | None
    user_sinr_floor_db: float | str | None
    pair_sinr_floor_db: float | str | None
    user_rate_floor_bps_per_hz: float | str | None
    pair_outage: float | str | None
    user_weight: float | str
    pair_weight: float | str
    power_control: (
        Literal["fixed", "best-rate", "least-power", "user-loss", "continuous", "continuous-pairs"]
        | str
    )
    max_user_loss_db: float | str
    sinr_cap_db: float | str | None
    sinr_gap_db: float | str
    amplifier_loss: float | str
    circuit_power_dbm: float | str | None
    base_station_path_loss: str | Callable[..., Any]
    device_path_loss: str | Callable[..., Any]
    min_distance_m: float | str
    base_station_height_m: float | str | None
    device_height_m: float | str
    base_station_exponent: float | str
    device_exponent: float | str
    base_station_loss_at_1m_db: float | str | None
    device_loss_at_1m_db: float | str | None
    base_station_antenna_gain_dbi: float | str
    device_antenna_gain_dbi: float | str
    user_antenna_gain_db: float | str
    pair_antenna_gain_db: float | str
    shadowing: bool | str
    base_station_shadowing_db: float | str | None
    device_shadowing_db: float | str | None
    fading: Literal["none", "rayleigh", "rayleigh-per-block"] | str
    channel_knowledge: Literal["full", "mean", "base-station"] | str
    square_side_m: float | str
    cells: int | str
    site_distance_m: float | str
    min_user_distance_m: float | str
    pair_transmitters: Literal["others", "users"] | str
    self_interference_loss_db: float | str
    speed_kmh: float | str


class ScenarioChanges(ScenarioSettings, total=False):
    """The keywords that change a scenario. A preset may stand in for the default one."""

    preset: str | None
