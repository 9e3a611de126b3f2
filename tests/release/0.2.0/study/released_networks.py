"""A user's method and generator. The stored studies hold a digest of each: do not edit them."""

import os
import signal
import time
from itertools import count

import numpy as np

import underlay

_calls = count(1)


def diagonal(network, budget, cell):
    _kill_the_study_half_way()
    return [(k, k) for k in range(min(cell.scenario.users, network.pairs))]


def links(seed, size, snr_db):
    gain = np.random.default_rng(seed).random((size, size)) + np.eye(size)
    return underlay.Network(gain, power=10 ** (snr_db / 10), noise=1)


def _kill_the_study_half_way():
    if "KILL_THE_STUDY" in os.environ and next(_calls) == 7:
        time.sleep(1)
        os.kill(os.getppid(), signal.SIGKILL)
