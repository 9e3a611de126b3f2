"""A binary min-heap of (key, item) in a preallocated array."""

from underlay.exact.compiled.jit import Records, record, step

ENTRY = record(key=float, item=int)


@step
def push(heap: Records, size: int, key: float, item: int) -> None:
    """Add an entry to a heap of `size` entries."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if heap[parent].key <= key:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole].key, heap[hole].item = key, item


@step
def pop(heap: Records, size: int) -> int:
    """Remove the least entry from a heap of `size` entries, and return its item."""
    item: int = heap[0].item
    last, hole, child = size - 1, 0, 1
    while child < last:
        child += heap[child + 1].key < heap[child].key
        if heap[last].key <= heap[child].key:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[last]
    return item
