"""A statement that may mean something else says how it was read."""

import pytest

import dynflow
from dynflow import DynflowWarning


@pytest.mark.parametrize(
    ("unit", "size", "bare", "u"),
    [("ppm", "0.1 ppm", "0.1", 4e-6), ("%", "2 %", "2", 0.8), ("%", "20 ppm", "0.002", 8e-4)],
)
@pytest.mark.parametrize("form", ["u", "expanded"])
def test_a_relative_size_on_a_ratio(unit, size, bare, u, form):
    def stated(size):
        entry = {form: size} | ({"k": 1} if form == "expanded" else {})
        return dynflow.scalar(40, unit=unit, uncertainty={"e": entry}).u

    with pytest.warns(DynflowWarning, match=f"taken as relative.*bare number {bare}"):
        assert stated(size) == pytest.approx(u)
    assert stated(f"{size} of value") == pytest.approx(u)


def test_a_percentage_of_a_value_in_ppm_has_one_reading():
    assert dynflow.scalar(200, unit="ppm", u="2 %").u == pytest.approx(4)


@pytest.mark.parametrize("kind", ["Series", "Signal"])
def test_a_typed_column_does_not_vanish(kind):
    values = {"time": [0, 1, 2], "value": [4, 3, 7], "u_value": [0.1, 0.2, 0.1]}
    keys = {"values": values, "unit": "V", "uncertainty": {"e": {"u": 0}}}
    with pytest.warns(DynflowWarning, match="u_value.* is not used"):
        dynflow.quantity("x", kind, **keys)
    stated = dynflow.quantity("x", kind, **keys, columns={"value": "value", "u": "u_value"})
    assert stated.u == pytest.approx(values["u_value"])
    assert not dynflow.quantity("x", kind, **keys, columns={"value": "value"}).u.any()
