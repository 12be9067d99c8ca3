"""The uncertainty algebra: what nodes are written in. It knows nothing of graphs or files."""

from .array import UncertainArray
from .attach import (
    decorrelate,
    scatter,
    simulated_noise,
    with_bound,
    with_error,
    with_shapes,
    without_error,
    without_noise,
)
from .coverage import coverage_factor
from .extremes import peak, peaks, with_true_spread
from .factors import arma_autocovariance
from .fits import curve_fit, differentiated, linear_fit, model_fit
from .functions import (
    angle,
    around_maximum,
    concatenate,
    convolve,
    exp,
    irfft,
    lfilter,
    log,
    matmul,
    polar,
    real_ends,
    rfft,
    window,
)
from .levels import crossing, exceeded
from .noise_bias import noise_variance, other_variance, sum_of_squares
from .orthonormal import orthonormal
from .primitives.base import Array
from .product_term import product_term

__all__ = [
    "Array",
    "UncertainArray",
    "angle",
    "arma_autocovariance",
    "around_maximum",
    "concatenate",
    "convolve",
    "coverage_factor",
    "crossing",
    "curve_fit",
    "decorrelate",
    "differentiated",
    "exceeded",
    "exp",
    "irfft",
    "lfilter",
    "linear_fit",
    "log",
    "matmul",
    "model_fit",
    "noise_variance",
    "orthonormal",
    "other_variance",
    "peak",
    "peaks",
    "polar",
    "product_term",
    "real_ends",
    "rfft",
    "scatter",
    "simulated_noise",
    "sum_of_squares",
    "window",
    "with_bound",
    "with_error",
    "with_shapes",
    "with_true_spread",
    "without_error",
    "without_noise",
]
