import pytest
from traffic import JOBS, suggestion

# A suggestion has room for a few more steps of its search, which rounding may add.
MOST_BYTES = {
    "suggestion_100": 80_000,
    "suggestion_500": 95_000,
    "suggestion_2000": 180_000,
    "gp_dc_step": 80_000,
    "gp_dc_pathwise_step": 90_000,
    "auto_batch": 900_000,
    "thompson_batch": 350_000,
    "turbo_batch": 400_000,
    "gp-dcor_batch": 90_000,
    "dlpack_knn": 8,
}
MOST_WAITS = {"gp_dc_step": 6, "gp_dc_pathwise_step": 5, "auto_batch": 250}


@pytest.mark.parametrize("job", JOBS)
def test_a_job_keeps_to_its_limits(job):
    cost = JOBS[job]()
    assert cost.launches >= cost.waits
    assert 0 < cost.waits <= MOST_WAITS.get(job, 40)
    assert cost.bytes <= MOST_BYTES[job]


@pytest.mark.parametrize("strategy", ["thompson", "turbo", "gp-dcor"])
def test_a_larger_batch_waits_no_more_often(strategy):
    assert suggestion(strategy, 100, 96).waits == suggestion(strategy, 100, 32).waits <= 7


@pytest.mark.parametrize("strategy", ["thompson", "turbo", "gp-dcor"])
def test_a_batch_after_many_results_goes_to_the_gpu_unasked(strategy):
    assert suggestion(strategy, 100, 32, "auto").launches == 0
    suggestion(strategy, 1000, 32, "auto")  # the first call of each kind is checked on the CPU
    assert 0 < suggestion(strategy, 1000, 32, "auto").waits <= 7
