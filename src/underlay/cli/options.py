"""The flags that several commands share. Each is declared here and nowhere else.

A flag that is not given is None, so that the library's default holds, and so that one which
would have no effect can be refused.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

from cyclopts import Group, Parameter, Token

ARGUMENTS = Group("Input", sort_key=0)
GOAL = Group("Goal", sort_key=1)
SOLVER = Group("Solver", sort_key=2)
OUTPUT = Group("Output", sort_key=3)
_CELL = Group("Cell (simulated, unless a file gives the problem)", sort_key=4)
_RANDOM = Group("Random instance of the thesis", sort_key=5)
_FILES = Group("Files, in place of FILE", sort_key=6)
_READING = Group("How to read them", sort_key=7)


def flag(group: Group, metavar: str | None, about: str, *names: str) -> Parameter:
    """Describe a flag for the help page. Unless `names` are given, it is named after its field."""
    return Parameter(names or None, group=group, metavar=metavar, help=about, show_default=False)


def output_flag(about: str) -> Parameter:
    return flag(OUTPUT, "FILE", about)


def _whole_number(_: object, tokens: Sequence[Token]) -> int:
    """Take ``1000`` or ``1e3``, but not ``2.5``, which Cyclopts would round."""
    text = tokens[0].value
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise ValueError(f"{text!r} is not a whole number.")


Text = str | None
Texts = list[str] | None
Count = Annotated[int | None, Parameter(converter=_whole_number)]
Number = float | None
Switch = bool | None

FILE_HELP = "A sharing table (CSV, TSV, xlsx), .npz, .mat, scenario (.toml) or GymD2D .json."
FAIR_HELP = "Give every pair a block. To even out the rates, see --objective max-min."
File = Annotated[Text, flag(ARGUMENTS, "FILE", FILE_HELP)]
Map = Annotated[Text, output_flag("A map of the cell: .png, .pdf or .svg.")]
Json = Annotated[bool, flag(OUTPUT, None, "Print one JSON object, and nothing else.")]


@dataclass(frozen=True, kw_only=True)
class Options:
    def given(self) -> dict[str, Any]:
        """Return the flags that the user gave, under their field names."""
        found: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, Options):
                found |= value.given()
            elif value is not None:
                found[name] = value
        return found


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class GoalOptions(Options):
    """What to optimise, and the limit on the other total."""

    objective: Annotated[
        Text,
        flag(
            GOAL,
            "NAME",
            "interference, the least for a target (default); rate, the highest; power, the least; "
            "efficiency, the most bits for a joule; or max-min, the best worst link.",
        ),
    ] = None
    budget: Annotated[
        Text,
        flag(GOAL, "POWER", "For --objective rate: the most interference, as -70dBm or 1e-10."),
        Parameter(allow_leading_hyphen=True),
    ] = None
    target: Annotated[
        Text, flag(GOAL, "RATE", "120Mbps, a bare number, 95% of the maximum sum rate, or max.")
    ] = None
    target_gain: Annotated[
        Text,
        flag(
            GOAL,
            "SHARE",
            "Such as 80%: that share of the way from the least-interference allocation's rate to "
            "the maximum. With neither flag, the least interference takes 80%, or in verify the "
            "allocation's own rate; power and efficiency take no target.",
        ),
    ] = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SolverOptions(Options):
    """Keywords of `underlay.solve`."""

    fair: Annotated[
        bool,
        flag(SOLVER, None, FAIR_HELP),
    ] = False
    gap: Annotated[
        Text,
        flag(SOLVER, "RATIO", "What counts as proven, as 1% or 0.01. Default 1e-6; frontier, 0."),
    ] = None
    time_limit: Annotated[
        Number, flag(SOLVER, "SECONDS", "For each search. Default 60; inf for no limit.")
    ] = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SettingOptions(Options):
    """The commonest keywords of `underlay.Scenario`."""

    users: Annotated[Count, flag(_CELL, "N", "Cellular users. Default 250.")] = None
    pairs: Annotated[Count, flag(_CELL, "N", "D2D pairs. Default 100.")] = None
    direction: Annotated[Text, flag(_CELL, "WAY", "downlink or uplink.")] = None
    radius_m: Annotated[Number, flag(_CELL, "M", "Radius of the cell.")] = None
    max_pair_distance_m: Annotated[Number, flag(_CELL, "M", "Longest D2D link.")] = None
    placement: Annotated[Text, flag(_CELL, "KIND", "uniform, clustered or clustered-pairs.")] = None
    carrier_ghz: Annotated[Number, flag(_CELL, "GHZ", "Carrier frequency.")] = None
    base_station_path_loss: Annotated[
        Text, flag(_CELL, "MODEL", "Such as macro, tr38901-uma or module:function.")
    ] = None
    device_path_loss: Annotated[Text, flag(_CELL, "MODEL", "Such as tr36843 or log-distance.")] = (
        None
    )
    shadowing: Annotated[Switch, flag(_CELL, None, "Log-normal shadowing.")] = None
    fading: Annotated[Text, flag(_CELL, "KIND", "none, rayleigh or rayleigh-per-block.")] = None
    user_sinr_floor_db: Annotated[Number, flag(_CELL, "DB", "Least SINR of a sharing user.")] = None
    pair_sinr_floor_db: Annotated[Number, flag(_CELL, "DB", "Least SINR of a served pair.")] = None
    power_control: Annotated[
        Text,
        flag(
            _CELL,
            "RULE",
            "fixed, best-rate, least-power, user-loss, continuous or continuous-pairs.",
        ),
    ] = None
    pairs_per_block: Annotated[
        Text,
        flag(_CELL, "N", "Most pairs on a block, or none for no limit. Default 1; --gains, none."),
    ] = None
    blocks_per_pair: Annotated[
        Text, flag(_CELL, "N", "Most blocks for a pair, or none for no limit. Default 1.")
    ] = None
    layout: Annotated[
        Text, flag(_CELL, "KIND", "cell, one-band, gaussian, hexagonal, freeway or grid.")
    ] = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SourceOptions(Options):
    """Where the problem comes from, besides FILE, and how to read it."""

    preset: Annotated[
        Text,
        flag(
            _CELL,
            "NAME",
            "urban-uplink, dense-reuse, one-band, gaussian, hexagonal, freeway, "
            "freeway-reuse, city-grid, or thesis (default).",
        ),
    ] = None
    seed: Annotated[Count, flag(_CELL, "N", "Which drop to draw. Default 0.")] = None
    settings: SettingOptions = field(default_factory=SettingOptions)
    set: Annotated[Texts, flag(_CELL, "KEY=VALUE", "Any scenario setting. Repeatable.")] = None
    scenario: Annotated[Text, flag(_CELL, "FILE", "Settings in TOML, which flags override.")] = None

    random: Annotated[
        Switch, flag(_RANDOM, None, "Rates uniform in 0–50, by --users, --pairs and --seed.")
    ] = None
    delta: Annotated[
        Number, flag(_RANDOM, "RATIO", "Chance of a zero rate. Default 0.4. Implies --random.")
    ] = None

    sum_rate: Annotated[Text, flag(_FILES, "FILE", "A users × pairs matrix.")] = None
    interference: Annotated[Text, flag(_FILES, "FILE", "Its interference matrix.")] = None
    base_rate: Annotated[Text, flag(_FILES, "FILE", "Its base rates, one for each user.")] = None
    gains: Annotated[
        Text, flag(_FILES, "FILE", "A network's receiver × transmitter gains, or a stack of them.")
    ] = None
    positions: Annotated[Text, flag(_FILES, "FILE", "A table of role, x, y.")] = None
    links: Annotated[
        Text, flag(_FILES, "FILE", "A table of transmitter, receiver, and gain, loss or rssi.")
    ] = None
    devices: Annotated[Text, flag(_FILES, "FILE", "For --links: a table of id and role.")] = None
    gymd2d: Annotated[Text, flag(_FILES, "FILE", "GymD2D's device JSON.", "--gymd2d")] = None

    name: Annotated[
        Texts, flag(_READING, "OURS=YOURS", "A column or variable, as sum_rate=R. Repeatable.")
    ] = None
    unit: Annotated[
        Texts,
        flag(_READING, "NAME=UNIT", "A unit, as interference=dBm or gain=amplitude. Repeatable."),
    ] = None
    transpose: Annotated[
        Switch,
        flag(_READING, None, "Matrices have a row for each pair; gains, for each transmitter."),
    ] = None
    blocks: Annotated[
        Count, flag(_READING, "N", "For --gains: the number of blocks, as in a stack of them.")
    ] = None
    drop: Annotated[
        Count, flag(_READING, "N", "For --gains: which of a stack of drops, counted from 0.")
    ] = None
    links_per_drop: Annotated[
        Count, flag(_READING, "K", "For --gains: each row or column is a flattened K × K matrix.")
    ] = None
    axes: Annotated[
        Text, flag(_READING, "NAMES", "For --gains: the array's axes, as tx,rx,block,drop.")
    ] = None
    labels: Annotated[
        Text, flag(_READING, "SIDES", "A matrix's labels: none, rows, columns or both.")
    ] = None
    totals: Annotated[
        Text, flag(_READING, "RULE", "A row or column that looks like totals: drop or keep.")
    ] = None
    forbidden: Annotated[
        Texts,
        flag(
            _READING,
            "MARK",
            "What marks a forbidden sharing, or in gains no path: blank, nan, -inf or a number. "
            "Repeatable.",
        ),
        Parameter(allow_leading_hyphen=True),
    ] = None
    sheet: Annotated[Text, flag(_READING, "NAME", "A workbook's sheet, or its number.")] = None
    encoding: Annotated[Text, flag(_READING, "NAME", "Text encoding, such as cp1252.")] = None
    decimal: Annotated[Text, flag(_READING, "MARK", "The decimal mark: a point or a comma.")] = None
    missing: Annotated[
        Text, flag(_READING, "RULE", "Links not in the table: model, or a gain in dB, as -110.")
    ] = None
    repeats: Annotated[
        Text,
        flag(_READING, "RULE", "Repeated links: mean, mean-db, median, strongest or weakest."),
    ] = None
    tx_power_dbm: Annotated[
        Number, flag(_READING, "DBM", "The power at which rssi was measured.")
    ] = None
    one_way: Annotated[
        Switch, flag(_READING, None, "Never take a link's gain from the reverse link.")
    ] = None

    def paths(self) -> list[str]:
        """Return every file that these flags name."""
        names = "scenario sum_rate interference base_rate gains positions links devices gymd2d"
        return [path for name in names.split() if (path := getattr(self, name)) is not None]


# Defaults for a command's signature.
NO_SOURCE, NO_GOAL, NO_SOLVER = SourceOptions(), GoalOptions(), SolverOptions()
