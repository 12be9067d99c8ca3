"""The units that dynflow knows without pint are the same as pint's."""

import random
import subprocess
import sys

import pint
import pytest

from dynflow import common_units, units


def test_they_are_written_and_sized_as_in_pint():
    registry, choose = pint.UnitRegistry(), random.Random(0).choice
    symbols = list(common_units.UNITS)

    def factor():
        return choose(choose([symbols, ["V", "mV", "s", "Hz"]])) + choose(["", "", "^2", "^-3"])

    products = [
        choose(["", "1/"]) + factor() + "".join(choose("*/") + factor() for _ in range(n % 4))
        for n in range(1000)
    ]
    for text in ["1", "(mV)", "(V/Pa)^2", *symbols, *products]:
        factors, theirs = common_units.parse(text), registry.parse_units(text)
        assert common_units.written(factors) == units._text(theirs)
        (size, root), expected = common_units.root(factors), registry.get_root_units(theirs)
        assert size == pytest.approx(expected[0], rel=1e-14, abs=0)
        assert common_units.written(root) == units._text(expected[1])


@pytest.mark.parametrize("text", ["", "V/", "/s", "1*V", "V**2", "V^0.5", "V s", "(V)/s", "mmHg"])
def test_all_else_is_left_to_pint(text):
    assert common_units.parse(text) is None


def test_a_product_of_common_and_other_units():
    assert units.product("mV/mmHg", "kPa") == (pytest.approx(1000 / 133.322387415), "mV")
    assert units.product("V", "Hz", -0.5) == (1, "V/Hz^0.5")


def test_pint_leaves_a_quantity_whole_that_was_made_before_it_was_imported():
    program = """
import dynflow
current = dynflow.scalar("3 mA", u=0.1)
import pint
assert isinstance(pint.Quantity(2, "kohm") * current, dynflow.Scalar)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
