import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from adpviz.errors import BadValue
from adpviz.memo import BUDGET, MB, Budget, Memo, weigh
from adpviz.threads import parallel_map


def test_threads_asking_together_make_a_value_once():
    memo, made, gate = Memo(), [], threading.Barrier(10)

    def ask(_):
        gate.wait()
        return memo.get("key", lambda: made.append(1) or object())

    with ThreadPoolExecutor(10) as pool:
        assert len(set(pool.map(ask, range(10)))) == 1
    assert made == [1]


def test_a_slow_value_holds_up_no_other():
    memo, begun, finish = Memo(), threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(memo.get, "slow", lambda: begun.set() or finish.wait(30))
        begun.wait(30)
        assert memo.get("quick", lambda: 1) == 1
        assert not slow.done()
        finish.set()


def test_a_failure_is_not_kept():
    memo = Memo()
    with pytest.raises(ZeroDivisionError):
        memo.get("key", lambda: 1 / 0)
    assert memo.get("key", lambda: 2) == 2


def test_the_least_recently_used_goes_first():
    memo = Memo(Budget(lambda: 25_000))
    memo.put("a", bytes(10_000))
    memo.put("b", bytes(10_000))
    memo.peek("a")
    memo.put("c", bytes(10_000))
    assert [key for key in "abc" if memo.peek(key)] == ["a", "c"]


def test_a_value_over_the_limit_is_kept_alone():
    memo = Memo(Budget(lambda: 100))
    memo.put("a", b"a")
    memo.put("b", bytes(5000))
    assert (memo.peek("a"), len(memo.peek("b"))) == (None, 5000)


def test_an_old_value_is_made_again():
    memo = Memo()
    memo.put("key", 1)
    assert memo.get("key", lambda: 2, max_age=600) == 1
    assert memo.get("key", lambda: 2, max_age=-1) == 2


def test_arrays_inside_tuples_are_weighed():
    assert 12_000 <= weigh((np.zeros(1000), [np.zeros(1000, "f4")])) < 12_500


def test_parallel_map_keeps_order_and_passes_failures_on():
    assert parallel_map(abs, [-3, 1, -2], threads=3) == [3, 1, 2]
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda number: 1 / number, [1, 0, 2], threads=3)


def test_memos_share_a_budget_and_the_least_recently_used_of_any_goes():
    budget = Budget(lambda: 35_000)
    tiles, arrays = Memo(budget), Memo(budget)
    tiles.put("a", bytes(10_000))
    arrays.put("b", bytes(10_000))
    tiles.put("c", bytes(10_000))
    tiles.peek("a")
    tiles.put("d", bytes(10_000))
    assert [key for key in "abcd" if tiles.peek(key) or arrays.peek(key)] == ["a", "c", "d"]


def test_a_memo_that_has_gone_takes_none_of_the_budget():
    budget = Budget(lambda: MB)
    Memo(budget).put("a", bytes(10_000))
    assert budget.weight == 0


def test_the_environment_sets_the_budget(monkeypatch):
    monkeypatch.setenv("ADPVIZ_MEMORY_MB", "128")
    memos = [Memo(), Memo(), Memo()]
    for memo in memos:
        memo.put("key", bytes(50 * MB))
    assert [bool(memo.peek("key")) for memo in memos] == [False, True, True]
    assert BUDGET.weight <= 128 * MB


@pytest.mark.parametrize("setting", ["2GB", "-1", "64"])
def test_a_bad_budget_is_named(monkeypatch, setting):
    monkeypatch.setenv("ADPVIZ_MEMORY_MB", setting)
    with pytest.raises(BadValue, match=f"ADPVIZ_MEMORY_MB must be .* from 128 up, not '{setting}'"):
        Memo().put("key", 1)
