"""The pool of processes: results, errors, turns, cancelling, and workers that hang or die."""

import os
import threading
import time

import psutil
import pytest

from pages.workers import pool as pools
from pages.workers.pool import Pool, WorkerLostError
from pages.workers.worker import Turns
from raygeo_core import InputError


@pytest.fixture(scope="module")
def pool():
    made = Pool(1)
    yield made
    for pid in made.pids:
        psutil.Process(pid).kill()


def result(task):
    assert task.finished.wait(120)
    if task.error:
        raise task.error
    return task.value


def until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def endless():
    def work(progress):
        while True:
            progress(0.5)

    return work


def test_a_closure_runs_in_another_process_even_if_it_prints(pool):
    factor = 6
    value, pid = result(pool.submit("a", lambda _: (print("noise", flush=True) or 7 * factor, os.getpid())))
    assert value == 42 and [pid] == pool.pids


def test_errors_come_back_as_they_were_raised(pool):
    def refuse(_):
        raise InputError("No such node.")

    with pytest.raises(InputError) as caught:
        result(pool.submit("a", refuse))
    assert str(caught.value) == "No such node."
    with pytest.raises(TypeError, match="pickle"):
        result(pool.submit("a", lambda _: threading.Lock()))


def test_a_short_task_does_not_wait_for_endless_ones_and_cancelling_ends_those(pool):
    long = [pool.submit(tab, endless()) for tab in "abc"]
    until(lambda: all(task.share == 0.5 for task in long))
    assert result(pool.submit("d", lambda _: "done")) == "done"
    assert len(pool.pids) == 1 and not any(task.finished.is_set() for task in long)
    for task in long:
        pool.cancel(task)
    assert all(task.finished.wait(120) for task in long)


def test_a_tab_with_three_tasks_gets_no_more_turns_than_a_tab_with_one():
    turns, order, stop = Turns(), [], threading.Event()
    turns.wait(0, "first", stop)

    def take_turns(task, tab):
        while len(order) < 12:
            turns.wait(task, tab, stop)
            order.append(tab)
        turns.leave(task)

    threads = [threading.Thread(target=take_turns, args=pair) for pair in enumerate("aaab", start=1)]
    for thread in threads:
        thread.start()
    until(lambda: len(turns._waiting) == 4)
    turns.leave(0)
    for thread in threads:
        thread.join()
    assert order[:12].count("b") == 6


def test_a_full_worker_makes_tasks_wait_and_a_waiting_one_can_be_cancelled(pool, monkeypatch):
    monkeypatch.setattr(pools, "MOST_TASKS", 1)
    first = pool.submit("a", endless())
    dropped, kept = (pool.submit("b", lambda _: "ran") for _ in range(2))
    pool.cancel(dropped)
    until(lambda: first.share)
    assert result(dropped) is None and not kept.finished.is_set()
    pool.cancel(first)
    assert result(kept) == "ran"


def test_a_task_that_will_not_stop_takes_its_worker_along_and_others_start_again(pool, monkeypatch):
    def hang(progress):
        time.sleep(0.2)
        progress(0.5)
        threading.Event().wait()

    stuck, (old,) = pool.submit("a", hang), pool.pids
    other = pool.submit("b", lambda _: os.getpid() != old or threading.Event().wait())
    until(lambda: stuck.share)
    monkeypatch.setattr(pools, "STUCK", -1)
    pool.cancel(stuck)
    pool.tidy({"a", "b"})
    assert result(other) is True and stuck.finished.is_set() and not psutil.pid_exists(old)


def test_a_worker_that_dies_is_explained_and_replaced_and_none_stays_without_tabs(pool):
    with pytest.raises(WorkerLostError, match="lack of memory"):
        result(pool.submit("a", lambda _: os._exit(1)))
    pid = result(pool.submit("a", lambda _: os.getpid()))
    pool.tidy({"a"})
    assert pool.pids == [pid]
    pool.tidy(set())
    until(lambda: not psutil.pid_exists(pid))
    assert pool.pids == []
