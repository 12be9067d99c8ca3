"""The ratio of two DFTs, and what it owes to a response that goes on after the record."""

from __future__ import annotations

import numpy as np

from dynflow import Band, Signal, Spectrum, algebra, node, warn

from .fourier import dft
from .losses import places_of
from .prediction import cut_off_bins

_NOTABLE = 0.1  # of the response at its strongest bin


@node
def direct_response(excitation: Signal, response: Signal, band: Band | None = None) -> Spectrum:
    """The frequency response H = Y/X from the DFTs of one pair of records.

    It assumes that the records hold a whole event, or whole periods. Otherwise the source `leakage`
    is (T_y − H T_x)/X, where T is the spectrum of what each record is predicted to do after its
    end. It warns if that is over 10 % of H where the response is strongest.

    Reference: Bendat and Piersol, Random Data.

    Args:
        band: The frequencies to keep.
    """
    given, got = dft(excitation, band=band), dft(response, band=band)
    ratio = got / given
    if len(excitation) != len(response) or got.record is None:
        return ratio
    places = places_of(got, got.record)
    lost_x, lost_y = (cut_off_bins(record.value)[places] for record in (excitation, response))
    error = (lost_y / np.where(got.value, got.value, np.inf) - lost_x / given.value) * ratio.value
    strongest = int((np.abs(got.value) * (got.frequency > 0)).argmax())
    if (part := abs(error[strongest] / (ratio.value[strongest] or 1))) > _NOTABLE:
        warn(
            f"the response goes on after the end of the record, which changes it by about "
            f"{100 * part:.0f} % at {got.frequency[strongest]:.4g} Hz. `leakage` is a guess at "
            "that. Record a hit until it has died away; for random records, give a `segment`."
        )
    return ratio.with_data(algebra.with_shapes(ratio.data, "leakage", [error, 1j * error]))
