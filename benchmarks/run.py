"""Prints the table of docs/performance.md. Name some of the parts to run only those."""

from __future__ import annotations

import compileall
import logging
import platform
import sys
import warnings
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tools"))

import campaign
import deconvolution
import editing
import filters
import long_records
import scaling
from measure import ROOT

from dynflow.startup import keep_freed_memory

PARTS = (
    deconvolution.linear,
    deconvolution.whole_process,
    editing.workbench,
    deconvolution.monte_carlo,
    filters.fir,
    filters.iir,
    long_records.transforms,
    long_records.chains,
    long_records.against_jax,
    long_records.long_job,
    long_records.longest_job,
    scaling.each_template,
    campaign.long_file,
    campaign.thousand_records,
)

if __name__ == "__main__":
    keep_freed_memory()
    warnings.simplefilter("ignore")
    logging.getLogger("dynflow").setLevel(logging.ERROR)
    for folder in ("dynflow", "nodes"):  # as pip does when it installs them
        compileall.compile_dir(ROOT / folder, quiet=1)
    libraries = ", ".join(
        f"{n} {metadata.version(n)}"
        for n in ("numpy", "scipy", "pandas", "PyDynamic", "punpy", "jax")
    )
    machine = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}, {libraries}\n")
    print("| Work | Against | Measured |\n|---|---|---|")
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for row in part():
                print(row, flush=True)
