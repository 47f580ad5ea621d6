"""One step of BoTorch, for the benchmarks of speed and of search."""

import warnings
from typing import Any


def botorch_suggestion(x: Any, losses: Any) -> Any:
    """A fit in the unit cube, and the maximizer of log EI, searched for as in its tutorials."""
    import torch
    from botorch import acquisition, fit, models, optim
    from gpytorch.mlls import ExactMarginalLogLikelihood

    bounds = torch.tensor([[0.0], [1.0]], dtype=x.dtype).expand(2, x.shape[1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = models.SingleTaskGP(x, -losses[:, None])
        fit.fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        log_ei = acquisition.LogExpectedImprovement(model, best_f=-losses.min())
        return optim.optimize_acqf(log_ei, bounds, q=1, num_restarts=10, raw_samples=512)[0][0]
