"""`analyze`, against a reference in NumPy."""

import numpy as np
import pytest

import srfix

DESIGN = """
name = "dot"
outputs = ["y"]
inputs.x = { for = "i < 2", format = "Q1.11" }
signals.y = { expr = "x[0] * x[1]", format = "Q2.6", round = "floor" }
"""


def test_the_report_is_that_of_a_reference_in_numpy(tmp_path):
    path = tmp_path / "d.toml"
    path.write_text(DESIGN)
    words = np.random.default_rng(1).integers(-2048, 2048, (5000, 2))
    exact = (words / 2048).prod(axis=1)
    error = np.floor(exact * 64) / 64 - exact
    report = srfix.analyze(path, {"x": words / 2048})
    output = report["outputs"]["y"]
    assert output["snr_db"] == pytest.approx(10 * np.log10((exact**2).sum() / (error**2).sum()))
    assert output["bias"] == pytest.approx(error.mean())
    assert output["max_error"] == np.abs(error).max()
    assert srfix.analyze(path, {"x": words}, values="raw") == report
    wider = srfix.analyze(path, set={"signals.y.format": "Q2.22"})
    assert "noise" in wider["input"] and wider["outputs"]["y"]["max_error"] == 0
    with pytest.raises(ValueError, match="out of range"):
        srfix.analyze(path, {"x": words})
