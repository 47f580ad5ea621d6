"""Gaussian-process regression."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arguments, _core, _frames, _gpu
from ._arguments import FLOAT32, FLOAT64, Doubles, Floats, doubles
from ._devices import context


class GaussianProcess:
    """A Gaussian process with one length scale for each column.

    `kernel` is "matern12", "matern32", "matern52", "rbf" or "rational-quadratic". `length_scales`
    (a number or (d,)), `signal_variance` and `noise_variance` are in the data's own units; those
    left at None are fitted, by `criterion`: "marginal-likelihood" or "leave-one-out". The prior
    mean is the mean of the values, or zero with `standardize=False`.
    """

    def __init__(
        self,
        kernel: str = "matern52",
        length_scales: ArrayLike | None = None,
        signal_variance: float | None = None,
        noise_variance: float | None = None,
        standardize: bool = True,
        criterion: str = "marginal-likelihood",
    ) -> None:
        self._options: dict[str, Any] = {
            "kernel": _arguments.text("GaussianProcess: kernel", kernel),
            "length_scales": _lengths(length_scales),
            "signal_variance": _variance("signal_variance", signal_variance),
            "noise_variance": _variance("noise_variance", noise_variance),
            "standardize": bool(standardize),
            "criterion": _arguments.text("GaussianProcess: criterion", criterion),
        }
        self._model = _core.GaussianProcess(*self._options.values())
        self._data: tuple[Doubles, list[float]] | None = None
        self._columns: list[Any] | None = None

    def fit(
        self, x: ArrayLike, y: ArrayLike, *, device: str | None = None, threads: int | None = None
    ) -> "GaussianProcess":
        """Learns from `x` (n, d), or (n,) for one column, and `y` (n,). Returns the model.

        It forgets any earlier fit, and takes O(n³) time. If it raises, the model is as it was.
        After a fit to a DataFrame, the columns of other frames are matched by name.
        """
        points = doubles("fit: x", x, (1, 2)).copy()
        column = doubles("fit: y", y, (1, 2))
        if column.ndim == 2 and column.shape[1] != 1:
            raise ValueError(f"fit: y has shape {column.shape}, but it must have one value per row")
        values = column.reshape(-1).tolist()
        unfitted = _core.GaussianProcess(*self._options.values())
        self._model = unfitted.fitted_to(context(device, threads), points, values)
        self._data = points, values
        self._columns = _frames.names_of(x)
        return self

    def predict(
        self, x: ArrayLike, *, device: str | None = None, threads: int | None = None
    ) -> tuple[Doubles, Doubles]:
        """The mean and the variance, each (m,), at each row of `x` (m, d).

        They are of the latent function: add `noise_variance` for those of a new observation.
        """
        model, points = self._for_points("predict", x)
        return model.predict(context(device, threads), points)

    def covariance(
        self, x: ArrayLike, *, device: str | None = None, threads: int | None = None
    ) -> Doubles:
        """The joint covariance (m, m) of the latent function at the rows of `x` (m, d)."""
        model, points = self._for_points("covariance", x)
        return model.covariance(context(device, threads), points)

    def sample(
        self,
        x: ArrayLike,
        *,
        count: int,
        seed: int,
        method: str = "auto",
        dtype: DTypeLike = "float64",
        device: str | None = None,
        threads: int | None = None,
    ) -> Floats:
        """Joint draws (count, m) of the latent function at the rows of `x` (m, d).

        "cholesky" is exact and takes O(m³) time. "pathwise" uses random Fourier features, with time
        and memory linear in m. "auto" takes the first up to 4,096 points and the second beyond.

        `dtype="float32"` gives the same draws up to its rounding, in half the memory. The
        covariance is still factored in float64.
        """
        precision = _arguments.precision("sample: dtype", dtype)
        model, points = self._for_points("sample", x)
        return (model.sample_float32 if precision == FLOAT32 else model.sample)(
            context(device, threads),
            points,
            _arguments.integer("sample: count", count),
            _arguments.seed("sample: seed", seed),
            _arguments.text("sample: method", method),
        )

    def log_marginal_likelihood(self) -> float:
        """The log density of the values, in their own units and without the priors."""
        return self._model.log_marginal_likelihood()

    @property
    def length_scales(self) -> Doubles | None:
        """One for each column, after a fit. Before a fit, this and the two variances are as they
        were given."""
        lengths = self._in_use("length_scales")
        return np.array(lengths) if lengths else None

    @property
    def signal_variance(self) -> float | None:
        """The variance of the latent function under the prior, as given or fitted."""
        return self._in_use("signal_variance")

    @property
    def noise_variance(self) -> float | None:
        """The variance of the noise in one observation, as given or fitted."""
        return self._in_use("noise_variance")

    def __repr__(self) -> str:
        fitted = "not fitted" if self._data is None else f"fitted to {len(self._data[1])} rows"
        return f"<GaussianProcess {self._options['kernel']}, {fitted}>"

    def __getstate__(self) -> dict[str, Any]:
        names = ("length_scales", "signal_variance", "noise_variance")
        in_use = {name: self._in_use(name) for name in names}
        return {
            "options": self._options,
            "in_use": in_use,
            "data": self._data,
            "columns": self._columns,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._options, self._data, self._columns = state["options"], state["data"], state["columns"]
        self._model = _core.GaussianProcess(*(self._options | state["in_use"]).values())
        if self._data is not None:
            self._model = self._model.fitted_to(context(None, None), *self._data)

    def _in_use(self, name: str) -> Any:
        return self._options[name] if self._data is None else getattr(self._model, name)()

    def _for_points(self, function: str, x: ArrayLike) -> tuple[Any, Any]:
        """The compiled model, or what stands in for it on a GPU, and the points."""
        name = function + ": x"
        columns = 1 if self._data is None else self._data[0][0].size
        if not _arguments.on_gpu(x):
            x = _frames.in_order(name, x, self._columns, "the fit", others_allowed=True)
            return self._model, _arguments.points(name, x, columns)
        points = _gpu.operand(name, x, (0, 1, 2))
        if points.ndim < 2:
            points = _gpu.through_host(points, lambda flat: _arguments.points(name, flat, columns))
        return _gpu.OnGpu(self._model, points), _gpu.in_precision(FLOAT64, points, points)


def _lengths(given: ArrayLike | None) -> list[float]:
    if given is None:
        return []
    lengths = doubles("GaussianProcess: length_scales", given, (0, 1)).reshape(-1).tolist()
    if not lengths:
        raise ValueError("GaussianProcess: length_scales is empty; pass None to have them fitted")
    return lengths


def _variance(name: str, given: float | None) -> float | None:
    return None if given is None else _arguments.number("GaussianProcess: " + name, given)
