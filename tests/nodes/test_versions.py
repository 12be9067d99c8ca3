"""A node's numbers change only with its version."""

import numpy as np
import pytest
from conftest import ROOT
from node_examples import examples
from node_numbers import numbers_of, recorded

from dynflow import nodes
from dynflow.legacy import nodes as superseded

# Only their runs are computed again to be opened. Later formats store the expression.
OF_FORMAT_1 = """
add amplitude apply_filter apply_window arma_noise bilinear cascade compare convert convolve
deconvolve decorrelate design_fir design_iir dft dft_amplitude_phase dft_frequencies divide dwt
estimate filter_response fit_second_order fit_sine flag_noise gaussian_pulse group_delay idft
impulse_invariant integrate interpolate interpolate_spectrum inverse_dwt is_stable kaiser_lowpass
lowpass maximum mean minimum minimum_phase multi_sine multiply negate peak_dependent_transfer
peak_time pick_signal power power_law_noise rectangle regularization_error remove_mean resample rms
running_mean savitzky_golay second_order_amplitude_phase second_order_filter second_order_response
select_band select_bins shift shock_pulse sine sine_response square_pulses squared_integral
stabilize state_space_response subtract system_response to_amplitude_phase to_real_imag
transfer_function trim_or_pad undo_delay wavelet_decompose wavelet_reconstruct white_noise
zero_bins
"""


def assert_as_recorded(node, cases, entries):
    advice = f"the numbers of {node.name} have changed. Give it a new version, with the reason."
    for example, entry in zip(cases, entries, strict=True):
        results = numbers_of(node, example)
        for port, then in entry.items():
            now = results[port]
            assert now["form"] == then["form"], advice
            rounding = 1e-12 * max(then["value"][0], 1)
            for key in ("axis", "value", "u"):
                allowed = 1e-6 * then[key][0] + (1e-6 * then["u"][0] + rounding) * (key != "axis")
                assert np.abs(np.subtract(now[key], then[key])).max() <= allowed, advice


@pytest.mark.parametrize("name", examples())
def test_the_numbers_are_those_of_its_version(name):
    node = getattr(nodes, name)
    entries = recorded().get(f"{name} {node.version}", [])
    assert len(entries) == len(examples()[name]), "run `make generated`"
    assert_as_recorded(node, examples()[name], entries)


@pytest.mark.parametrize(
    "change", [lambda x: 1.0001 * x, lambda x: 1.01 * x - 0.01 * x.value], ids=["value", "u"]
)
def test_a_change_without_a_version_is_found(change, monkeypatch):
    monkeypatch.setattr(nodes.negate, "function", lambda a: a.with_data(change(-a.data)))
    with pytest.raises(AssertionError, match="Give it a new version"):
        test_the_numbers_are_those_of_its_version("negate")


@pytest.mark.parametrize("name", examples())
def test_each_correction_has_its_reason_and_keeps_version_1(name):
    node, changelog = getattr(nodes, name), (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert sorted(node.corrections) == list(range(2, node.version + 1))
    for version in node.corrections:
        assert f"`{name}` {version}" in changelog
    is_kept = node.version > 1 and name in OF_FORMAT_1.split()
    assert hasattr(superseded, name) == is_kept
    if is_kept:
        old, entries = getattr(superseded, name), recorded()[f"{name} 1"]
        assert old.version == 1
        assert_as_recorded(old, examples()[name][: len(entries)], entries)
