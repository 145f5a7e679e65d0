from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ipmsplit.compiled.threads import blas_threads


def test_overlapping_solves_leave_the_blas_limit_as_it_was():
    def limits():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    if not limits():
        pytest.skip("threadpoolctl cannot limit this BLAS, which may be Apple's Accelerate")
    first, second = blas_threads(1), blas_threads(1)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        before = limits()
        first.__enter__()
        other.submit(second.__enter__).result()
        assert limits() == {1}
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
        assert limits() == before
