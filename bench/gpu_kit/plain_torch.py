"""Each job as someone would write it well in plain PyTorch, GPyTorch or BoTorch."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import torch

Tensor = Any
NOISE = 1e-2
TILE = 1 << 30  # elements of a temporary matrix, if the card is large enough


def _tile(like: Tensor) -> int:
    if not like.is_cuda:
        return 1 << 20
    return min(TILE, torch.cuda.get_device_properties(like.device).total_memory // 64)


def by_queries(work: Callable[[Tensor], Tensor], x: Tensor, points: int) -> Tensor:
    return torch.cat([work(part) for part in x.split(max(_tile(x) // points, 1))])


def exact_distances(x: Tensor, y: Tensor) -> Tensor:
    return torch.cdist(x.double(), y.double())


def knn_by_products(x: Tensor, y: Tensor, k: int) -> Tensor:
    norms = y.square().sum(1)

    def nearest(part: Tensor) -> Tensor:
        least = torch.addmm(norms, part, y.T, alpha=-2).topk(k, largest=False).values
        return (least + part.square().sum(1, keepdim=True)).sqrt()

    return by_queries(nearest, x, len(y))


def knn_by_half_products(x: Tensor, y: Tensor, k: int) -> Tensor:
    """A shortlist from the tensor cores, measured again in float."""
    centre = y.mean(0)
    narrow = (y - centre).half()
    norms = (y - centre).square().sum(1).half()

    def nearest(part: Tensor) -> Tensor:
        scores = torch.addmm(norms, (part - centre).half(), narrow.T, alpha=-2)
        listed = scores.topk(4 * k, largest=False, sorted=False).indices
        return (y[listed] - part[:, None]).norm(dim=2).topk(k, largest=False).values

    return by_queries(nearest, x, len(y))


def ball_counts(x: Tensor, y: Tensor, radius: float) -> Tensor:
    norms = y.square().sum(1)

    def count(part: Tensor) -> Tensor:
        limits = radius**2 - part.square().sum(1, keepdim=True)
        return (torch.addmm(norms, part, y.T, alpha=-2) <= limits).sum(1, keepdim=True)

    return by_queries(count, x, len(y))


def dcor_scan(samples: Tensor, target: Tensor) -> Tensor:
    """Each column's distance correlation with the target, from the sums over all pairs."""
    n = len(target)
    columns = torch.cat([samples.T, target[None]]).contiguous()
    sums, products = [], 0
    for rows in torch.arange(n, device=target.device).split(
        max(_tile(target) // columns.numel(), 1)
    ):
        gaps = (columns[:, rows, None] - columns[:, None]).abs_()
        sums.append(gaps.sum(2))
        products += (gaps.flatten(1) @ gaps[-1].flatten()).double()
    means = torch.cat(sums, 1).double() / n
    grand = means.mean(1)
    covariances = products / n**2 - 2 * means @ means[-1] / n + grand * grand[-1]
    variances = 2 * columns.double().var(1, correction=0) - 2 * means.square().mean(1) + grand**2
    return (covariances[:-1].clamp(min=0) / (variances[:-1] * variances[-1]).sqrt()).sqrt()


def normal_draws(covariances: Tensor) -> Tensor:
    lower = torch.linalg.cholesky_ex(covariances).L
    return torch.randn_like(covariances[:, :1]) @ lower.mT


def matern(distances: Tensor) -> Tensor:
    scaled = math.sqrt(5) * distances
    return (1 + scaled + scaled.square() / 3) * torch.exp(-scaled)


def _observed_covariance(x: Tensor, signal: Any = 1, noise: Any = NOISE) -> Tensor:
    identity = torch.eye(x.shape[-2], dtype=x.dtype, device=x.device)
    return signal * matern(torch.cdist(x, x)) + noise * identity


def likelihoods(x: Tensor, y: Tensor) -> Tensor:
    """Of a batch of processes. It computes their gradients too, as a step of a fit does."""
    logarithms = x.new_zeros(len(x), 1, x.shape[2] + 2, requires_grad=True)
    signal, noise, lengths = logarithms.exp().split([1, 1, x.shape[2]], 2)
    lower = torch.linalg.cholesky(_observed_covariance(x / lengths, signal, NOISE * noise))
    solved = torch.linalg.solve_triangular(lower, y[..., None], upper=False)
    constant = y.shape[1] * math.log(2 * math.pi)
    values = -(solved.square().sum((1, 2)) + constant) / 2 - lower.diagonal(0, 1, 2).log().sum(1)
    values.sum().backward()
    return values.detach()


class Process:
    """Matérn 5/2 with a zero mean, and length scales and a signal variance of 1."""

    def __init__(self, x: Tensor, y: Tensor) -> None:
        self.x, self.y = x, y
        self.lower = torch.linalg.cholesky(_observed_covariance(x))
        self.weights = torch.cholesky_solve(y[:, None], self.lower)[:, 0]

    def _conditioned(self, points: Tensor) -> tuple[Tensor, Tensor]:
        cross = matern(torch.cdist(self.x, points))
        return self.weights @ cross, torch.linalg.solve_triangular(self.lower, cross, upper=False)

    def predict(self, points: Tensor) -> Tensor:
        mean, solved = self._conditioned(points)
        return torch.stack([mean, 1 - solved.square().sum(0)], 1)

    def sample(self, points: Tensor, count: int) -> Tensor:
        mean, solved = self._conditioned(points)
        lower = torch.linalg.cholesky(_observed_covariance(points, noise=1e-9) - solved.T @ solved)
        normals = torch.randn(count, len(points), device=points.device)
        return torch.addmm(mean.float(), normals, lower.float().T)

    def likelihood(self) -> Tensor:
        return likelihoods(self.x[None], self.y[None])[0]


class LibraryProcess:
    """The same model in BoTorch, or with `direct` in GPyTorch alone."""

    def __init__(self, x: Tensor, y: Tensor, direct: bool) -> None:
        self._gpytorch, self._direct = import_module("gpytorch"), direct
        kernels = self._gpytorch.kernels
        self.x, self.y = x, y
        self.model = self._build(
            kernels.ScaleKernel(kernels.MaternKernel(2.5, ard_num_dims=x.shape[1]))
        )
        self.model.covar_module.outputscale = 1.0
        self.model.covar_module.base_kernel.lengthscale = 1.0
        self.model.likelihood.noise = NOISE

    def _build(self, kernel: Any) -> Any:
        gpytorch = self._gpytorch
        likelihood, mean = gpytorch.likelihoods.GaussianLikelihood(), gpytorch.means.ZeroMean()
        if not self._direct:
            return import_module("botorch.models").SingleTaskGP(
                self.x,
                self.y[:, None],
                likelihood=likelihood,
                covar_module=kernel,
                mean_module=mean,
                outcome_transform=None,
            )

        class Model(gpytorch.models.ExactGP):  # type: ignore[misc, name-defined]
            def forward(self, points: Tensor) -> Any:
                covariance = self.covar_module(points)
                return gpytorch.distributions.MultivariateNormal(mean(points), covariance)

        model = Model(self.x, self.y, likelihood)
        model.covar_module = kernel
        return model.to(self.x)

    @contextmanager
    def _exactly(self) -> Iterator[None]:
        """By Cholesky factors at any size, with the variances' cache."""
        settings = self._gpytorch.settings
        with (
            settings.fast_computations(False, False, False),
            settings.max_cholesky_size(1 << 30),
            settings.fast_pred_var(),
            settings.debug(False),
        ):
            yield

    def _posterior(self, points: Tensor) -> Any:
        if self.model.training:
            self.model.eval()
        return self.model(points) if self._direct else self.model.posterior(points)

    def predict(self, points: Tensor) -> Tensor:
        with torch.no_grad(), self._exactly():
            posterior = self._posterior(points)
            return torch.stack([posterior.mean.flatten(), posterior.variance.flatten()], 1)

    def sample(self, points: Tensor, count: int) -> Tensor:
        with torch.no_grad(), self._exactly():
            return self._posterior(points).rsample(torch.Size([count])).reshape(count, -1).float()

    def likelihood(self) -> Tensor:
        self.model.train().zero_grad()
        objective = self._gpytorch.mlls.ExactMarginalLogLikelihood(
            self.model.likelihood, self.model
        )
        with self._exactly():
            value = objective(self.model(self.x), self.y) * len(self.y)
            value.backward()
        return value.detach()


def processes(x: Tensor, y: Tensor) -> dict[str, Any]:
    """One model for each library that is installed."""
    found: dict[str, Any] = {"PyTorch": Process(x, y)}
    for name, package in (("GPyTorch", "gpytorch"), ("BoTorch", "botorch")):
        if find_spec(package):
            found[name] = LibraryProcess(x, y, direct=package == "gpytorch")
    return found
