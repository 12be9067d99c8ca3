"""The cost of u for everyday chains on a long record, and a whole job from a long file."""

from __future__ import annotations

import compileall
import io
import json
import resource
import runpy
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import (
    DYNFLOW,
    ROOT,
    SHARED,
    Row,
    best,
    command,
    duration,
    faster,
    in_own_process,
    in_turns,
    peak_megabytes,
    slower,
)
from numpy.testing import assert_allclose
from scaling import lengthened
from scipy import fft, signal

import dynflow
from dynflow import nodes
from dynflow.algebra.primitives import long_fft

FIRST_RELEASE = "29bcc29"
ADDRESS_SPACE = 4 * 10**9  # bytes, as `ulimit -v` limits them


def _transform_times(length: int) -> tuple[float, float]:
    x, rows = np.random.default_rng(0).normal(size=length), long_fft.rows_for(length)
    assert rows is not None

    def in_steps() -> np.ndarray:
        long_fft.forward(x, rows, bins := np.empty(length // 2 + 1, complex))
        long_fft.inverse(bins, rows, back := np.empty(length))
        return back

    assert_allclose(in_steps(), x, rtol=0, atol=1e-12)
    return in_turns(in_steps, lambda: fft.irfft(fft.rfft(x)), turns=15)


def transforms() -> Iterator[Row]:
    for length, work in [
        (2**20, "An FFT and its inverse in cache-sized steps, N = 2²⁰, where they are not used"),
        (2**21, "The same, N = 2²¹, from where they are used"),
        (2**22, "The same, N = 2²²"),
    ]:
        yield slower(work, "scipy.fft", *in_own_process(_transform_times, length))


def chains() -> Iterator[Row]:
    if not (script := SHARED / "cases/long_chains.py").is_file():
        return
    shared = runpy.run_path(str(script))
    costs = {}
    for name, chain in shared["CHAINS"].items():
        costs[name], error = shared["measure"](chain, 2**18)
        assert error < 0.005, name
    worst, against = max(costs, key=costs.get), "one FFT and its inverse"
    figures = f"{statistics.median(costs.values()):.0f} times the time in the median, "
    figures += f"and {costs[worst]:.0f} at most"
    yield Row(f"u of {len(costs)} everyday chains, N = 2¹⁸", against, figures)
    yield Row(
        "One of them, with a table of 1000 points",
        against,
        f"{costs['table_of_1000']:.0f} times the time",
    )


def against_jax(n: int = 16_384) -> Iterator[Row]:
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    x, taps = np.sin(np.arange(n) / 40), signal.firwin(101, 0.2)
    frequency = np.fft.rfftfreq(n)
    h, u = 1 / (1 + 2j * frequency), np.full(frequency.size, 0.005)

    def ours() -> Any:
        keys = {"interval": 1, "unit": "1"}
        record = dynflow.quantity("x", "Signal", values=x, uncertainty={"n": {"u": 0.01}}, **keys)
        fir = dynflow.quantity("f", "DigitalFilter", values={"b": taps}, exact=True, **keys)
        table = {"frequency": frequency, "value": h, "u_real": u, "u_imag": u}
        response = dynflow.quantity("h", "Spectrum", values=table, unit="1")
        windowed = nodes.apply_window(nodes.apply_filter(record, fir, startup="rest"), "hann")
        return nodes.idft(nodes.deconvolve(nodes.dft(windowed), response)).u

    ones = dynflow.quantity("w", "Signal", values=np.ones(n), interval=1, unit="1", exact=True)
    window = nodes.apply_window(ones, "hann").value

    def model(errors: Any) -> Any:
        noise, real, imag = jnp.split(errors, [n, n + u.size])
        bins = jnp.fft.rfft(x + 0.01 * noise, 2 * n) * jnp.fft.rfft(taps, 2 * n)
        return jnp.fft.irfft(
            jnp.fft.rfft(jnp.fft.irfft(bins)[:n] * window) / (h + u * (real + 1j * imag))
        )

    size = n + 2 * u.size

    @jax.jit
    def squares(first: Any) -> Any:
        seeds = jax.nn.one_hot(first + jnp.arange(128), size)
        columns = jax.vmap(lambda seed: jax.jvp(model, (jnp.zeros(size),), (seed,))[1])(seeds)
        return (columns**2).sum(axis=0)

    def theirs() -> Any:
        return np.sqrt(sum(squares(first) for first in range(0, size, 128)))

    assert_allclose(ours(), theirs(), rtol=1e-7)
    work = (
        "FIR of 101 taps, Hann window, DFT, division by independent bins, inverse DFT, N = 16 384"
    )
    yield faster(
        work, "JAX: jit and vmap of jvp, in blocks", *in_turns(ours, theirs, 2, repeats=10)
    )


def run_and_weigh(job: str, out: str) -> float:
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    dynflow.run(job, out=out, report=False)
    return peak_megabytes()


def _hydrophone_job(folder: Path, rows: int) -> Path:
    command(*DYNFLOW, "new", "hydrophone_deconvolution", folder)
    columns = lengthened("hydrophone_deconvolution", rows)["voltage"]["values"]
    pd.DataFrame(columns).to_csv(folder / "voltage.csv", index=False, float_format="%.8g")
    return folder / "job.yaml"


def _first_release(folder: Path) -> Path | None:
    """A folder from which Python imports it; None without the history of the repository."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for part in ("nodes", "workflows", "schemas"):
        (folder / part).rename(folder / "dynflow" / part)
    compileall.compile_dir(folder / "dynflow", quiet=1)
    return folder


def _time_and_memory(job: Path, out: Path) -> tuple[float, str]:
    start = time.perf_counter()
    peak = in_own_process(run_and_weigh, str(job), str(out))
    seconds = time.perf_counter() - start
    return seconds, f"{duration(seconds)}, {peak:.0f} MB"


def _peak_pressure(run: Path) -> float:
    return json.loads((run / "record.json").read_bytes())["outputs"]["peak_compression"]["value"]


def long_job() -> Iterator[Row]:
    work = "`hydrophone_deconvolution` from a CSV file of 10⁶ rows, whole process, no report"
    with tempfile.TemporaryDirectory() as name:
        job, new, old = _hydrophone_job(Path(name, "job"), 10**6), Path(name, "a"), Path(name, "b")
        ours, figures = _time_and_memory(job, new)
        yield Row(work, "", figures)
        if release := _first_release(Path(name, "release")):
            # `python -m` takes the dynflow of the folder in which it is started.
            line = sys.executable, "-m", "dynflow", "run", job, "--no-report", "--out", old
            theirs = best(lambda: command(*line, cwd=release), 1)
            assert not (old / "expression").exists()
            assert_allclose(_peak_pressure(new), _peak_pressure(old), rtol=1e-9)
            against = "release 0.1.0, which has fewer sources, outputs and checks"
            yield faster("The same", against, ours, theirs)


def longest_job() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        _, figures = _time_and_memory(_hydrophone_job(Path(name, "job"), 10**7), Path(name, "run"))
        yield Row("The same from 10⁷ rows, in 4 GB of address space", "", figures)
