"""What the readers refuse outright: files that are too large, or of a later format."""

from underlay.errors import InputError

FORMAT_VERSION = 1
NETWORK_VERSION = 2
"""Of a network and its results, which a reader of version 1 could take for something else."""
LATEST_VERSION = 3
"""Of what a reader of version 2 would get wrong: a later setting or objective, or users' powers."""

MOST_SHEET_CELLS = 120_000_000
MOST_BYTES = 16 * 2**30
"""In one file, once unpacked."""
MOST_ARRAY_BYTES = 2 * 2**30
MOST_DOCUMENT_BYTES = 256 * 2**20
"""In a file that is parsed as a whole, such as JSON or TOML."""
MOST_LINE_BYTES = 16 * 2**20
MOST_EXPANSION = 100
"""How many times its own size compressed text may unpack to, once it is past `FREE_BYTES`."""
FREE_BYTES = 512 * 2**20


def check_bytes(what: str, size: int, most: int | None = None) -> None:
    """Refuse a file, or a part of one, that is too large to read."""
    most = most or MOST_BYTES
    if size > most:
        raise InputError(f"{what} is larger than the limit of {most / 2**20:,.0f} MiB.")


def check_expansion(what: str, packed: int, unpacked: int) -> None:
    """Refuse compressed text that unpacks to far more than any table of real values does."""
    check_bytes(f"{what}, once unpacked,", unpacked)
    if unpacked > max(FREE_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{what} unpacks to more than {FREE_BYTES / 2**20:,.0f} MiB and {MOST_EXPANSION} times "
            "its size, which is over the limit. If it is real data, save it as plain CSV or npz."
        )


def check_version(what: str, version: object, newest: int = FORMAT_VERSION) -> None:
    """Refuse a file whose format this release does not know."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"{what} has the format_version {version!r}, which is no version number.")
    if version > newest:
        stated = str(version).removesuffix(".0")[:20]
        raise InputError(
            f"{what} has format version {stated}, and this release of Underlay reads up to "
            f"version {newest}. Upgrade Underlay to read it."
        )
