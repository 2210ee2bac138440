import numpy as np
import pytest

from hybrid.numerics.running import changes, running


@pytest.mark.parametrize("periods", [1, 2, 30])
@pytest.mark.parametrize("order", ["C", "F"])
def test_they_agree_with_numpy_and_leave_their_input_alone(periods, order):
    values = np.random.default_rng(periods).normal(size=(7, periods)).copy(order)
    values.flags.writeable = False
    for combine in (np.add, np.minimum, np.maximum):
        assert (running(combine, values) == combine.accumulate(values, axis=1)).all()
    assert (changes(values, 2.5) == np.diff(values, prepend=2.5)).all()
