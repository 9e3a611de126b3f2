"""The radio model: a scenario and a seed give a layout, link gains, and then a model."""

from underlay.radio.cell import Cell, simulate
from underlay.radio.channel import LinkGains, RelayGains
from underlay.radio.instances import random_problem
from underlay.radio.layout import Layout
from underlay.radio.scenario import Scenario

__all__ = ["Cell", "Layout", "LinkGains", "RelayGains", "Scenario", "random_problem", "simulate"]
