import threading
import time
from contextlib import closing

import pytest

from streamasm.sequence import offsets_of
from streamasm.thread_pool import ThreadPool
from streamasm.workers import Workers


@pytest.fixture(params=[1, 2])
def workers(request):
    with closing(Workers(request.param)) as workers:
        yield workers


def test_a_job_may_share_out_work_of_its_own(workers):
    sums = workers.map(lambda n: sum(workers.map(abs, range(-n, 0))), [2, 3, 4, 5])
    assert sums == [3, 6, 10, 15]


def test_the_error_of_the_earliest_job_is_raised_once_all_have_ended(workers):
    running = set()

    def fail(number):
        running.add(number)
        time.sleep(0.01 * number)
        running.remove(number)
        raise ValueError(number)

    with pytest.raises(ValueError, match="1"):
        workers.map(fail, range(1, 50))
    assert not running


def test_jobs_done_together_run_at_once_and_a_free_thread_helps_the_other():
    meeting = threading.Barrier(2, timeout=30)
    with closing(Workers(2)) as workers:
        workers.together(meeting.wait, meeting.wait)
        workers.together(lambda: None, lambda: workers.together(meeting.wait, meeting.wait))
    assert not meeting.broken


def test_samples_share_their_threads_and_the_last_to_close_ends_them():
    before = set(threading.enumerate())  # those of earlier tests may end meanwhile
    one, other = Workers(5), Workers(5)
    assert len(set(threading.enumerate()) - before) == 4
    one.interrupt()
    one.close()
    assert other.map(abs, [-1, -2]) == [1, 2]
    other.close()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("lengths", [[], [0, 0], [10**6], [9000] * 500, [0, 10**6, 5, 0]])
def test_shares_hold_each_row_once(workers, lengths):
    shares = workers.shares(offsets_of(lengths))
    assert [row for share in shares for row in range(*share)] == list(range(len(lengths)))


def test_threads_rest_while_others_need_the_cores():
    def threads_at_work():
        return set(workers.map(lambda _: time.sleep(0.002) or threading.get_ident(), range(20)))

    meeting = threading.Barrier(2, timeout=30)
    with closing(Workers(2)) as workers:
        pool = ThreadPool.acquire(2)
        pool.limit_helping(0)
        assert threads_at_work() == {threading.get_ident()}
        pool.limit_helping(1)
        pool.release()
        workers.together(meeting.wait, meeting.wait)
