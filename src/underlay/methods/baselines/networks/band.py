"""What the schedulers of one free band share."""

from underlay._common.arrays import Floats
from underlay.model.network import Network


def over_noise(network: Network) -> Floats:
    """Return receivers × transmitters at full power: SNRs on the diagonal, and INRs off it."""
    full_power = network.power * network.power_levels[-1]
    return network.gain_by_block[0] * full_power / network.noise[:, None]  # type: ignore[no-any-return]
