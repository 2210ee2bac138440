"""No change moves a forecast unless it is meant to."""

import json

import numpy as np
import pytest

from tests.golden.files import FILES, MODELS, RECORD, figures


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", FILES)
def test_the_forecast_is_the_one_on_record(name, model):
    recorded = json.loads(RECORD.read_text(encoding="utf-8"))[f"{name}, {model}"]
    found = figures(name, model)
    assert list(found) == list(recorded)
    for target, bounds in recorded.items():
        whole_person = 1.0 if bounds[1] > 20 else 0.0
        np.testing.assert_allclose(found[target], bounds, 0.01, whole_person, err_msg=target)
