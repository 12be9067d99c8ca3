"""Takes the uncertainty to the outputs of an evaluated workflow, and says what is doubtful."""

from __future__ import annotations

import numpy as np

from ..algebra import Array, UncertainArray
from ..algebra.covariance import require_dense_size
from ..algebra.coverage import coverage_factor
from ..algebra.known_variances import with_variances
from ..algebra.primitives.elementwise import Absolute, Multiply, Power
from ..algebra.primitives.noise import Linearised
from ..algebra.tape import ancestry
from ..errors import DynflowError, Fault, WorkflowError, suggest
from ..montecarlo.doubts import flat_sources, second_order_doubts
from ..montecarlo.method import Method
from ..montecarlo.simulate import simulate
from ..montecarlo.summary import Summary
from ..pools import Cluster, Pool
from ..quantities.base import stacked
from .computation import Computation, now

_ADVICE = "Check it by Monte Carlo, with --method both."
_NOISE = (
    "Noise raises a square, an amplitude or a peak, and Monte Carlo raises it once more. The nodes "
    "`rms`, `squared_integral` and `maximum` allow for that."
)


def propagate(computation: Computation, method: Method, pool: Pool) -> None:
    """Finishes the computation. A WorkflowError lists the faults, if there are any."""
    if not computation.faults:
        _require_covariances(computation, method)
    if not computation.faults and method.name != "mc":
        _linearise(computation)
    if computation.faults:
        raise WorkflowError(computation.faults) from computation.evaluation.crash
    arrays = {name: quantity.data for name, quantity in computation.estimates.items()}
    warnings = computation.evaluation.warnings
    if method.monte_carlo is None:
        warnings += _doubts(computation, arrays)
    else:
        coverage = method.monte_carlo.coverage
        judged = arrays if method.name == "both" else {}
        linear = {name: _linear_interval(array, coverage) for name, array in judged.items()}
        computation.summaries = simulate(arrays, method.monte_carlo, linear, pool)
        for name, summary in computation.summaries.items():
            remarks = _remarks(summary, arrays[name], method.monte_carlo.trials is None)
            warnings += [f"output '{name}': {remark}" for remark in remarks]
        if isinstance(pool, Cluster):
            computation.worker_versions = list(pool.software)
    computation.method, computation.finished = method, now()


def _require_covariances(computation: Computation, method: Method) -> None:
    outputs = computation.estimates
    for name in method.covariance:
        try:
            if name not in outputs:
                raise DynflowError(f"there is no such output. {suggest(name, outputs)}")
            size = outputs[name].data.real_size
            require_dense_size(size, size, copies=2 + len(method.covariance))
        except DynflowError as error:
            computation.evaluation.faults.append(Fault(f"the covariance of '{name}': {error}"))


def _linearise(computation: Computation) -> None:
    workflow, evaluation = computation.plan.workflow, computation.evaluation
    assert workflow is not None
    for name, wire in computation.plan.outputs.items():
        if (result := evaluation.values.get(wire.key)) is None:
            continue
        with evaluation.attempt(f"output '{name}'", workflow.at("outputs", name)):
            variances = result.data.variances  # computed now, and kept
            if evaluation.is_exact:  # also for those who read it later, outside the run
                data = with_variances(result.data, variances, result.data.variance, None)
                evaluation.values[wire.key] = result.with_data(data)


def _linear_interval(array: UncertainArray, coverage: float) -> Array:
    value, u = stacked(array.value), stacked(array.u)
    expanded = coverage_factor(array, coverage) * u
    return np.stack([value - expanded, value + expanded, u])


def _doubts(computation: Computation, arrays: dict[str, UncertainArray]) -> list[str]:
    doubts = []
    for doubt in second_order_doubts(arrays):
        results = [arrays[name] for name in doubt.results]
        flat = dict.fromkeys(source.name for array in results for source in flat_sources(array))
        vanishing = f" All sensitivities to {', '.join(flat)} vanish at the estimate." * bool(flat)
        advice = _NOISE if any(map(_holds_noise, results)) and _is_square(doubt.array) else _ADVICE
        maker = computation.evaluation.maker_of(doubt.array)
        doubts.append(f"{maker}: {doubt.text()}{vanishing} {advice}")
    return doubts


def _holds_noise(array: UncertainArray) -> bool:
    """Whether many noisy samples go into each of its numbers."""
    return any(s.role == "noise" and s.size > max(array.size, 16) for s in array.sources.values())


def _is_square(array: UncertainArray) -> bool:
    return isinstance(array.primitive, Power | Multiply | Absolute)


def _remarks(summary: Summary, array: UncertainArray, is_adaptive: bool) -> list[str]:
    remarks, total = [], summary.trials + summary.failed
    if summary.failed:
        remarks.append(
            f"{summary.failed} of {total} Monte Carlo trials failed, with an unstable filter, a "
            "fit that did not converge or a value that is not finite. The result rests on the "
            "others, and may be biased."
        )
    if any(source.distribution == "t" and source.dof <= 2 for source in array.sources.values()):
        remarks.append(
            "a t distribution with 2 or fewer degrees of freedom has no standard deviation. Use "
            "the Monte Carlo interval, not its u."
        )
    if any(isinstance(step.primitive, Linearised) for step in ancestry([array])):
        remarks.append(
            "an earlier run's fit holds a Python function, which cannot be stored, so the trials "
            "take that fit as linear. To solve it in each trial, put both parts in one workflow."
        )
    if is_adaptive and not summary.is_stable:
        remarks.append(
            f"at the cap of {total} trials, the Monte Carlo result is not yet stable to two digits "
            "of u. Ask for more with --trials."
        )
    scale = np.maximum(summary.u, max(0.01 * summary.u.max(), 1e-300))
    shift = np.abs(summary.mean - stacked(array.value)) / scale
    is_rough = any(
        s.role == "method" and s.size > max(array.size, 16) for s in array.sources.values()
    )
    is_raised = (is_rough or _holds_noise(array)) and shift.max() > 1 + 5 / summary.trials**0.5
    if summary.verdict and summary.verdict.validated is False:
        is_near = np.allclose(summary.u, stacked(array.u), rtol=0.05, atol=0.01 * summary.u.max())
        remarks.append(
            "Monte Carlo does not confirm the linear coverage interval, "
            + ("though u agrees within 5 %. " if is_near else "nor its u. ")
            + ("State neither as it is." if is_raised else "State the Monte Carlo result.")
        )
    if is_raised:
        remarks.append(
            f"the trials move it by up to {shift.max():.2g} times its u, as they add noise to data "
            f"that hold their noise already, or draw a bound anew for each sample. {_NOISE}"
        )
    return remarks
