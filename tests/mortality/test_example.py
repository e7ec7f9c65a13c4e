import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np


def test_countries_go_from_counts_to_the_price_of_a_pension(shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["annuity.py", "40"])
    plt.switch_backend("agg")
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "annuity.py"))
    plt.close("all")
    period, cohort, value, quantile = np.reshape(
        np.array(re.findall(r"\d+\.\d\d", capsys.readouterr().out), float), (30, 4)
    ).T
    assert ((period > 13) & (period < cohort) & (cohort < period + 4)).all()
    assert ((value > 0.6 * cohort) & (value < cohort) & (value < quantile)).all()
    assert all(plt.imread(name).std() > 0 for name in ("cohorts.png", "annuities.png"))
