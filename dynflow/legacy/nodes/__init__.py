"""Nodes as release 0.1.0 had them, wrong as they may be. They serve to open runs of format 1.

No new run can use them. A later format stores its expression, so only version 1 is ever kept.
"""

from .arithmetic import add, convert, divide, multiply, power, subtract
from .filters import apply_filter, design_fir, design_iir
from .fits import fit_second_order, fit_sine, sine_response
from .integrals import integrate, running_mean
from .levels import maximum, mean, minimum, peak_time, rms, squared_integral
from .spectra import (
    amplitude,
    deconvolve,
    dft,
    interpolate_spectrum,
    lowpass,
    peak_dependent_transfer,
    regularization_error,
    transfer_function,
    zero_bins,
)
