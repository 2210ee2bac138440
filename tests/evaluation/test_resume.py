import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.evaluation.fingerprint import fingerprint, package_fingerprint
from tests.evaluation.cases import ORIGINS, Scaled, steady_table


def run(folder, data=None, model=None, origins=ORIGINS, **options):
    """The comparison, and how many of its 16 forecasts were there before it began."""
    done = []
    comparison = hybrid.compare(
        steady_table() if data is None else data,
        [model or Scaled(), "baseline"],
        origins,
        resume=folder,
        **{"horizon": 7, "target": "cases", "progress": lambda n, total: done.append(n)} | options,
    )
    return comparison, done[0]


def test_an_interrupted_run_goes_on_to_the_same_result(tmp_path):
    def interrupt(done, total):
        if done >= 8:
            raise KeyboardInterrupt

    model = Scaled(fails_on=["2021-02-14"])
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, model=model, progress=interrupt)
    with pytest.warns(UserWarning):
        (resumed, found), (whole, _) = run(tmp_path, model=model), run(None, model=model)
    assert found == 8
    for table in ("forecasts", "scores", "failures"):
        pd.testing.assert_frame_equal(getattr(resumed, table), getattr(whole, table))


def revised():
    table = steady_table()
    table.loc[10, "cases"] += 1
    return table


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"reference": "exact"}, 16),
        ({"data": revised()}, 4),
        ({"data": steady_table().assign(population=2e6)}, 0),
        ({"model": Scaled(factor=2)}, 8),
        ({"origins": "2021-02-08:2021-03-01:7"}, 0),
        ({"seed": 1}, 0),
        ({"horizon": 8}, 0),
        ({"start": "2021-01-05"}, 0),
    ],
)
def test_only_work_that_a_change_leaves_untouched_is_reused(tmp_path, change, kept):
    run(tmp_path)
    assert run(tmp_path, **change)[1] == kept


def test_a_damaged_file_is_recomputed_and_a_newer_one_refused(tmp_path):
    run(tmp_path)
    first, second, *_ = sorted(tmp_path.glob("*.npz"), key=lambda path: path.stat().st_size)
    first.write_bytes(first.read_bytes()[:200])
    np.savez(second, version=1, forecasts=np.array([{}]), remarks=np.frombuffer(b"[[],[]]", "u1"))
    assert run(tmp_path)[1] == 8
    np.savez(first, version=2)
    with pytest.raises(hybrid.HybridError, match="newer hybrid"):
        run(tmp_path)


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_a_fingerprint_follows_the_content_of_a_checkpoint(tmp_path, kind):
    model, path = Scaled(), tmp_path / "weights"
    model.checkpoint = kind(path)
    prints = []
    for content in (b"one", b"two", b"one"):
        path.write_bytes(content)
        prints.append(fingerprint(model))
    assert prints[0] == prints[2] != prints[1]


def test_a_fingerprint_follows_the_code_of_a_class_without_a_file():
    def instance(body):
        namespace = {"__name__": "a notebook"}
        exec(f"class Mine:\n    def predict(self): return {body}", namespace)
        return namespace["Mine"]()

    assert fingerprint(instance(1)) == fingerprint(instance(1)) != fingerprint(instance(2))


@pytest.mark.parametrize("name", ["signals.py", "seasons/usual.py"])
def test_the_packages_fingerprint_follows_what_forecasts_rest_on(name, tmp_path, monkeypatch):
    """Saved work knows a target by its position in the list of signals."""
    monkeypatch.setattr("hybrid.evaluation.fingerprint._PACKAGE", tmp_path)
    (tmp_path / "seasons").mkdir()
    prints = set()
    for text in ("one", "two"):
        (tmp_path / name).write_text(text)
        prints.add(package_fingerprint.__wrapped__())
    assert len(prints) == 2
