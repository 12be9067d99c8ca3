"""Reasons for new versions that several nodes share."""

SPECTRA = (
    "DFTs of records with different sampling rates were combined unscaled, and a difference of "
    "their starts was missing from the phase."
)
PEAK = "The rise of a peak through noise was not counted, and Monte Carlo added it once more."
SQUARE = "The power of the noise was left in the result, and Monte Carlo added it once more."
MISFIT = "Residuals beyond the stated uncertainties did not count in u."
LADDER = "Its result jumped with the noise and with quiet samples, and failed on slow sensors."
LOSS = "Its source averaged away over several records, and its size jumped with the noise."
TEMPERATURES = "A difference of temperatures could be taken for a temperature, or the reverse."
WEIGHTS = "A relative u gave more weight to the points that were low by chance."
WEIGHTS_AND_DRIFT = f"{WEIGHTS} A slow drift in the residuals was counted only in part."
ENDS = "A vibration or noise at the ends of a record came through unfiltered."
LEVELS = "Ringing, a spike, a drift or rounding moved a level, and u did not show it."
CROSSINGS = "Noise and coarse sampling biased its crossings, and its levels could be wrong."
SUMS = (
    "Rounding was taken to average out where the signal rests, and coarse sampling was not counted."
)
