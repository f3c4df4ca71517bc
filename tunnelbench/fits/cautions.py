"""The words of the warnings that `curve_fit` gives about a fit."""

from collections.abc import Iterator

from tunnelbench.fits.uncertainty import AT_EDGE, ON_BOUND, UNDETERMINED, Assessment
from tunnelbench.solver.box import Array, Box


def named_values(box: Box, x: Array) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in zip(box.labels(), x, strict=True))


def assessment_cautions(
    box: Box, assessment: Assessment, others: list[Array], *, is_scipys: bool = False
) -> Iterator[str]:
    """`is_scipys` says that SciPy's covariance is returned, although we found none."""

    def marked(mark: str) -> str:
        return ", ".join(name for name, each in zip(box.labels(), assessment.marks, strict=True) if each == mark)

    if assessment.covariance is None:
        reason = f": the data do not determine {names}" if (names := marked(UNDETERMINED)) else ""
        outcome = "is SciPy's, and could not be confirmed" if is_scipys else "could not be estimated"
        yield f"Covariance of the parameters {outcome}{reason}"
    elif names := marked(ON_BOUND):
        yield f"The fit has {names} on a bound. As in SciPy, pcov takes no account of bounds."
    if names := marked(AT_EDGE):
        yield f"The model has no slope in {names}. Any value between the same two rows fits as well, and pcov has inf."
    if others:
        listed = "; ".join(named_values(box, x) for x in others)
        yield f"An alternative fits equally well: {listed}. To choose among them, give p0 or narrow the bounds."
