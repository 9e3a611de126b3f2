"""Workspaces look the same from Python and from a kernel."""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import Records, kernel, record
from underlay.exact.compiled.structs import Struct, array


class Leg(Struct):
    is_done: bool
    stops: Records = array(record(place=np.int32, wait=float), "stops")


class Trip(Struct):
    length: float
    table: Floats = array(float, 2, "stops")
    leg: Leg
    count: int
    marks: Ints = array(np.uint8, 3)


def travel(trip):
    for stop in range(trip.table.shape[1]):
        trip.length += trip.table[1, stop]
        trip.leg.stops[stop].place, trip.leg.stops[stop].wait = stop, trip.table[0, stop]
    trip.count, trip.leg.is_done = trip.count - trip.marks[2], not trip.leg.is_done


def test_numbers_start_at_zero_and_arrays_do_not_overlap():
    trip = Trip.new(stops=5)
    trip.table[:], trip.marks[:], trip.leg.stops[:] = 1.5, 7, (3, 2.5)
    assert (trip.length, trip.count, trip.leg.is_done) == (0, 0, False)
    assert (trip.table.tolist(), trip.marks.tolist()) == ([[1.5] * 5] * 2, [7] * 3)
    assert trip.leg.stops.tolist() == [(3, 2.5)] * 5


def test_a_kernel_reads_and_writes_what_python_does():
    trip = Trip.new(stops=3)
    trip.length, trip.count, trip.marks[:], trip.table[:] = 0.5, -2, 4, [[7, 8, 9], [1, 2, 3]]
    kernel(travel)(trip)
    assert (trip.length, trip.count, trip.leg.is_done) == (6.5, -6, True)
    assert trip.leg.stops.tolist() == [(0, 7), (1, 8), (2, 9)]


def test_a_view_keeps_the_memory_of_its_struct():
    table = Trip.new(stops=1000).table
    table[:] = 3.0
    for _ in range(5):
        Trip.new(stops=1000).table[:] = 4.0
    assert (table == 3.0).all()
