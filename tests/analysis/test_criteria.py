import pytest

from experiments.model_selection import DAYS, PUBLISHED
from hybrid.analysis.criteria import aicc, evidence


def test_the_published_table_follows_from_its_rmses():
    found = evidence(aicc(PUBLISHED.rmse.to_numpy(), DAYS, PUBLISHED.parameters))
    assert found["aicc"] == pytest.approx(PUBLISHED.aicc.to_numpy(), abs=1e-4)
    assert found["weight"] == pytest.approx(PUBLISHED.weight.to_numpy(), abs=1e-6)
    assert found["evidence_ratio"][5] == pytest.approx(152.35, abs=0.01)
