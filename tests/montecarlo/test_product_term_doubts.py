"""The check for a bend does not draw a product term until it has found one."""

import numpy as np
import pytest

import dynflow
from dynflow import algebra
from dynflow.montecarlo import spread


def filtered(level):
    x = dynflow.signal(np.full(300, level), 1, unit="1", u=0.1, name="x").data
    taps = dynflow.signal(np.full(5, 0.2), 1, unit="1", u=0.002, name="taps").data
    return algebra.convolve(x, taps, 4, 296) + algebra.product_term(x, taps, 4, 296)


@pytest.fixture
def drawn(monkeypatch):
    names, draw = set(), spread.Experiment._draw

    def noting(self, source, trials):
        names.add(source.name)
        return draw(self, source, trials)

    monkeypatch.setattr(spread.Experiment, "_draw", noting)
    return names


def test_a_plain_filter_needs_none_of_its_draws(drawn):
    assert spread.spread_ratios([filtered(1.0)]) == {}
    assert len(drawn) == 2 and "product_term" not in drawn


def test_a_bend_behind_the_filter_is_still_found(drawn):
    # For y = m + d with a normal d, y² departs from m² by √(4 m² u² + 3 u⁴) in the mean square.
    square, m, u = filtered(0.02) ** 2, 0.02, 0.1 / 5**0.5
    expected = np.sqrt(1 + 3 * u**2 / (4 * m**2))
    assert spread.spread_ratios([square]) == {square: pytest.approx(expected, rel=0.1)}
    assert "product_term" in drawn
