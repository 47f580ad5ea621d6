"""Tables and tests of dependence, and the hypervolume."""

from numpy.typing import ArrayLike

from . import _arguments, _core, _frames
from ._arguments import Floats, doubles
from ._devices import context
from ._gpu import operand
from ._kernels import _in_one_precision


def dependence_matrix(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    measure: str = "dcor",
    exponent: float = 1.0,
    device: str | None = None,
    threads: int | None = None,
) -> Floats:
    """The dependence between each column of `x` (M, N) and each column of `y` (M, K), as (N, K).

    `y=None` means `x`; each pair is then measured once, and the result is symmetric. An array of
    one dimension is one column. `measure` and `exponent` are as for `dependence_scan`.
    """
    if measure != "mi":
        _arguments.refuse_gradient("dependence_matrix", x=x, y=y)
    arrays = [operand("dependence_matrix: x", x, (1, 2))]
    if y is not None:
        arrays.append(operand("dependence_matrix: y", y, (1, 2)))
    kernels, *columns = _in_one_precision(*arrays)
    return kernels.dependence_matrix(
        context(device, threads),
        columns[0],
        None if y is None else columns[1],
        _arguments.text("dependence_matrix: measure", measure),
        _arguments.number("dependence_matrix: exponent", exponent),
    )


def dependence_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    permutations: int | None = 999,
    seed: int = 0,
    device: str | None = None,
    threads: int | None = None,
) -> tuple[float, float]:
    """Tests whether `x` (M,) or (M, p) and `y` (M,) or (M, q) are independent: (dCor, p).

    p is (1 + the permutations of the rows that score as high) / (1 + `permutations`).
    `permutations=None` takes it from the chi-square test on the unbiased statistic instead, which
    needs four rows and costs about two permutations. Where its law would not hold, as with few
    rows, rare events or heavy tails, 999 permutations take its place.
    """
    kernels, first, second = _in_one_precision(
        operand("dependence_test: x", x, (1, 2)), operand("dependence_test: y", y, (1, 2))
    )
    if permutations is not None:
        permutations = _arguments.integer("dependence_test: permutations", permutations)
    return kernels.dependence_test(
        context(device, threads),
        first,
        second,
        permutations,
        _arguments.seed("dependence_test: seed", seed),
    )


def hypervolume(
    values: ArrayLike,
    reference: ArrayLike,
    *,
    device: str | None = None,
    threads: int | None = None,
) -> float:
    """The exact volume that the rows of `values` (n, k) dominate, up to `reference` (k,).

    Every column is minimized, and a row that is not below the reference in all of them adds
    nothing. A flat array is one point, or many if there is one objective. Up to three objectives it
    takes O(n log n) time, and up to n times more for each further one.
    """
    names = _frames.names_of(values)
    reference = _frames.in_order("hypervolume: reference", reference, names, "values")
    corner = doubles("hypervolume: reference", reference, (0, 1)).reshape(-1).tolist()
    if not corner:
        raise ValueError("hypervolume: reference is empty")
    rows = _arguments.points("hypervolume: values", values, len(corner))
    return _core.hypervolume(context(device, threads), rows, corner)
