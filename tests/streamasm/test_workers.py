from contextlib import closing

import pytest

from streamasm.workers import Workers


@pytest.fixture(params=[1, 2])
def workers(request):
    with closing(Workers(request.param)) as workers:
        yield workers


def test_a_job_may_share_out_work_of_its_own(workers):
    sums = workers.map(lambda n: sum(workers.map(abs, range(-n, 0))), [2, 3, 4, 5])
    assert sums == [3, 6, 10, 15]


def test_a_job_done_meanwhile_is_over_with_the_block_and_its_error_is_raised(workers):
    done = []
    with workers.meanwhile(lambda: done.append("job")):
        done.append("block")
    assert sorted(done) == ["block", "job"]
    with pytest.raises(ZeroDivisionError), workers.meanwhile(lambda: 1 / 0):
        pass


def test_jobs_side_by_side_use_the_pool_keep_their_order_and_raise_their_errors(workers):
    sums = workers.side_by_side(lambda n: sum(workers.map(abs, range(-n, 0))), [4, 2, 3])
    assert sums == [10, 3, 6]
    with pytest.raises(ZeroDivisionError):
        workers.side_by_side(lambda n: 1 / n, [1, 0])
