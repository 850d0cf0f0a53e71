import gc

from dispatcher.service.heap import MOST_UNFROZEN, Heap


def test_growth_without_new_tasks_is_frozen_too():
    heap = Heap()
    heap.freeze()
    few = [[] for _ in range(100)]
    heap.keep_small()
    assert any(one is few for one in gc.get_objects())
    many = [[] for _ in range(MOST_UNFROZEN)]
    heap.keep_small()
    assert not any(one is many for one in gc.get_objects())
