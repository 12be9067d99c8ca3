"""The checks of ../shared/cases, each a hard case beside a clean control."""

import importlib.util
import sys

import pytest

CORRECTIONS = """
plain_chart_behind_a_lowpass plain_chart_of_an_inverse_filter mean_of_shots_behind_one_lowpass
interval_of_a_smooth_pulse pulse_through_an_ac_coupled_sensor pulse_followed_by_a_long_quiet_stretch
clipped_record
"""

UNITS = """
limit_in_celsius_on_a_difference order_of_a_sum_of_temperatures
large_difference_converted_to_celsius
uncertainty_in_the_unit_of_the_signal
"""

LEVELS_AND_BEATS = """
levels_of_a_lightly_damped_step width_of_a_ringing_pulse rise_time_of_a_finely_sampled_edge
rise_time_of_a_step_that_has_not_settled rise_time_of_a_coarsely_sampled_edge
amplitude_of_a_quantised_step beats_with_a_strong_dicrotic_wave
"""

SHOCKS_AND_SPECTRA = """
pulse_duration_in_a_long_record pulse_duration_with_estimated_noise peak_velocity_of_a_half_sine
shock_spectrum_at_a_tenth_of_the_rate filtered_peak_with_vibration_at_the_ends
hit_whose_record_ends_while_it_rings resonance_narrower_than_a_bin_of_h1
first_bin_of_a_power_spectrum
"""

FITS_AND_REPEATS = """
fit_with_a_relative_uncertainty step_fit_that_lands_on_an_alias aligned_repeats_of_a_steep_front
"""

CHECKS = (CORRECTIONS + UNITS + LEVELS_AND_BEATS + SHOCKS_AND_SPECTRA + FITS_AND_REPEATS).split()


@pytest.fixture
def script(shared):
    def script(name):
        spec = importlib.util.spec_from_file_location(name, shared / f"cases/{name}.py")
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return script


@pytest.mark.parametrize("name", CHECKS)
def test_known_truth(name, script):
    for holds, seen in script("known_truths").CHECKS[name]():
        assert holds, seen


def test_random_corrections(script):
    assert script("random_corrections").judge(range(12))
