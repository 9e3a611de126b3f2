import math
from types import SimpleNamespace

import pytest

from underlay._common.deadline import Deadline


@pytest.fixture(params=["time_limit", "interrupt"])
def clock(request, monkeypatch):
    """Count a method's looks at its deadline, and stop it once they are more than `allowed`."""
    clock = SimpleNamespace(stop=request.param, checks=0, allowed=math.inf)

    def passed(_):
        clock.checks += 1
        if clock.checks > clock.allowed and clock.stop == "interrupt":
            raise KeyboardInterrupt
        return clock.checks > clock.allowed

    monkeypatch.setattr(Deadline, "passed", property(passed))
    return clock
