import pytest
from scipy import stats

import mcviz
from mcviz.experiments import published


def test_variance_inflation_and_false_alarms():
    table = published.field(runs=20_000)
    assert table["Variance, exact"].tolist() == pytest.approx([288.0, 535.8, 1529.6, 14085.8], abs=0.06)
    assert table["Variance, simulated"].tolist() == pytest.approx(table["Variance, exact"].tolist(), rel=0.08)
    assert table["χ² false alarms (%)"].tolist() == pytest.approx([5.0, 10.9, 19.6, 25.9], abs=1)


@pytest.mark.parametrize("gamma", [0.5, 0.01])
def test_u_is_chi_square_at_any_gamma(gamma):
    null = mcviz.assess(mcviz.simulate("mvn", runs=3000, gamma=gamma)).feldman.null
    assert stats.kstest(null, stats.chi2(144).cdf).pvalue > 0.01


def test_u_catches_a_wrong_gamma():
    assert mcviz.assess(mcviz.simulate("mvn", runs=199, gamma=0.01, true_gamma=0.1)).feldman.p == 0.005
