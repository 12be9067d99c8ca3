"""The nodes that ship with dynflow, one module a topic. Each can be called like a function."""

from .arithmetic import (
    add,
    convert,
    decorrelate,
    divide,
    estimate,
    multiply,
    negate,
    power,
    subtract,
)
from .features.beats import beats
from .features.integrals import integrate, running_mean
from .features.levels import (
    absolute_peak,
    maximum,
    mean,
    minimum,
    peak_time,
    remove_mean,
    rms,
    squared_integral,
)
from .features.motion import motion
from .features.shock import clip_level, head_injury_criterion, shock_response_spectrum
from .features.states import state_levels
from .features.transitions import (
    crossing_time,
    overshoot,
    pulse_width,
    settling_time,
    transition_duration,
)
from .features.ultrasound import mechanical_index, pulse_duration, working_frequency
from .filters.analysis import cascade, filter_response, group_delay, is_stable, stabilize
from .filters.design import design_fir, design_iir, kaiser_lowpass
from .filters.discretization import bilinear, impulse_invariant
from .filters.errors import discretization_error, inverse_filter_error
from .filters.filtering import apply_filter, convolve, savitzky_golay, undo_delay
from .filters.sections import bessel, butterworth, cfc_filter
from .filters.wavelets import dwt, inverse_dwt, wavelet_decompose, wavelet_reconstruct
from .models.compensation import sensor_chain, sensor_response, static_error, static_sensitivity
from .models.formulas import fit, formula
from .models.measured_response import measured_response
from .models.resonance_fits import fit_mode, fit_ring_down
from .models.second_order import (
    second_order_amplitude_phase,
    second_order_filter,
    second_order_response,
)
from .models.second_order_fit import fit_second_order
from .models.several_channels import resultant, state_space, undo_cross_sensitivity
from .models.sine_fit import fit_sine, sine_response
from .models.state_space import state_space_response, system_response
from .models.step_fits import first_order_model, fit_first_order_step, fit_second_order_step
from .signals.conditioning import decimate, delay, derivative, detrend, remove_baseline
from .signals.editing import pick_signal, shift, trim_or_pad
from .signals.interpolation import interpolate, resample
from .signals.waveforms import (
    gaussian_pulse,
    multi_sine,
    rectangle,
    shock_pulse,
    sine,
    square_pulses,
)
from .spectra.bins import flag_noise, select_band, select_bins
from .spectra.deconvolution import deconvolve
from .spectra.fourier import (
    dft,
    dft_amplitude_phase,
    dft_frequencies,
    idft,
    to_amplitude_phase,
    to_real_imag,
    transfer_function,
)
from .spectra.leakage import direct_response
from .spectra.lowpasses import choose_cutoff, lowpass
from .spectra.peak_dependence import peak_dependent_transfer
from .spectra.regularization import lowpass_error, regularization_error
from .spectra.responses import amplitude, interpolate_spectrum, minimum_phase
from .spectra.windows import apply_window
from .spectra.zeroed_bins import zero_bins, zeroed_bins_error
from .statistics.comparison import compare, normalized_error
from .statistics.noise import arma_noise, power_law_noise, white_noise
from .statistics.welch import averaged_response, power_spectrum
