import pickle

import numba
import numpy as np
import pytest

from kernels import linking
from kernels.dsp.moments import deviation
from kernels.memory import clear, copy

FIELDS = np.dtype([("short", np.float64, (2,)), ("long", np.float64, (5,))])
with_known_numba = pytest.mark.skipif(
    numba.version_info.short > linking.NEWEST_TESTED_NUMBA, reason="numba is newer than is tested"
)


def nested_kernels():
    inner = linking.jit(lambda x, place: 10 * x[place] + x.size)
    return inner, linking.jit(lambda record: inner(record["short"], 1) + inner(record["long"], 4))


@pytest.mark.parametrize("newest", [linking.NEWEST_TESTED_NUMBA, (0, 0)])
def test_a_kernel_can_be_called_from_another_and_from_python_with_any_numba(monkeypatch, newest):
    monkeypatch.setattr(linking, "NEWEST_TESTED_NUMBA", newest)
    inner, outer = nested_kernels()
    assert outer(np.arange(7.0).view(FIELDS)[0]) == 12 + 65
    assert inner(np.ones(3), 0) == 13


@with_known_numba
def test_an_inner_kernel_is_compiled_once_and_gets_no_machine_code_of_its_own():
    inner, outer = nested_kernels()
    outer(np.zeros(1, FIELDS)[0])
    assert not inner.signatures
    (compiled,) = inner._inner.overloads.values()
    assert not compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name)


def test_an_error_in_an_inner_kernel_reaches_python():
    divide = linking.jit(lambda x: 1 // x)
    with pytest.raises(ZeroDivisionError):
        linking.jit(lambda x: divide(x))(0)


def test_a_kernel_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(deviation))(np.array([1.0, 5.0])) == 2


def test_a_copy_may_overlap_and_clearing_stays_in_its_slice():
    @linking.jit
    def shift(x):
        copy(x, x[1:5])
        clear(x[5:7])

    shift(x := np.arange(1, 9, dtype=np.int16))
    assert x.tolist() == [1, 1, 2, 3, 4, 0, 0, 8]


@pytest.mark.parametrize("source", [np.ones(4, np.float32), np.ones(8)[::2]])
def test_a_copy_from_another_type_or_from_scattered_values_is_refused(source):
    with pytest.raises(numba.TypingError):
        linking.jit(lambda a, b: copy(a, b))(source, np.ones(4))
