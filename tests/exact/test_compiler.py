"""Our own way of compiling gives the right code, and leaves a user's Numba as it was."""

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError
from numba.core.types.functions import BaseFunction

from underlay.exact.compiled.jit import copy, kernel


def copy_part(source, target, size):
    copy(source[:size], target)


def call_a_number(number):
    return number()


copying = kernel(copy_part)


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.bool_])
@pytest.mark.parametrize("size", [0, 3, 5])
def test_a_copy_fills_just_the_start(kind, size):
    target = np.zeros(5, kind)
    copying(np.ones(5, kind), target, size)
    assert target.tolist() == [1] * size + [0] * (5 - size)


@pytest.mark.parametrize(
    ("source", "target"),
    [(np.ones(4, np.float32), np.zeros(4)), (np.ones(8)[::2], np.zeros(8)[::2])],
    ids=["types differ", "strided"],
)
def test_a_copy_that_is_no_plain_move_of_bytes_does_not_compile(source, target):
    with pytest.raises(TypingError):
        copying(source, target, 4)


def test_numba_is_as_it_was_after_a_kernel_fails_to_compile():
    before = BaseFunction.get_call_type
    with pytest.raises(TypingError):
        kernel(call_a_number)(1.0)
    assert BaseFunction.get_call_type is before
    assert numba.njit(lambda size: (np.ones(size) * 2).sum())(3) == 6
