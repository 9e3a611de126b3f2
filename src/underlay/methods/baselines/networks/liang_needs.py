"""Which networks the method ``liang`` takes. It stands apart, so that asking imports no solver."""

from underlay.model.network import Network


def why_not(network: Network) -> str:
    """Say what a network would need, or nothing if it has it."""
    count = network.blocks
    has_fixed_users = sorted(network.user_blocks.tolist()) == list(range(count))
    users_choose = not network.users and network.exclusive == (tuple(range(count)),)
    if not (has_fixed_users or users_choose):
        return "needs one user for each block: on it, or among the first pairs and exclusive"
    if not network.is_continuous:
        return "needs continuous power"
    return "" if network.sinr_floor[count:].all() else "needs an SINR floor on every pair"
