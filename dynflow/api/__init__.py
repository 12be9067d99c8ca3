"""The public functions."""

from ..units import introduce_to_pint

introduce_to_pint()  # a program may import pint after it has made its quantities
