"""The two enumerations that sort the pyramid coordinate by coordinate.

Each is fixed by the order in which one coordinate runs through its values. A point's index is
the number of points that come before it.
"""

from collections.abc import Callable, Iterator

from vqforge.spec.pvq.pyramid import pyramid_size

Order = Callable[[int], Iterator[int]]


def magnitude_order(pulses: int) -> Iterator[int]:
    """0, +1, −1, +2, −2 …: Fischer's order."""
    yield 0
    for magnitude in range(1, pulses + 1):
        yield magnitude
        yield -magnitude


def opus_order(pulses: int) -> Iterator[int]:
    """+k … +1, 0, −k … −1, with k pulses left."""
    yield from range(pulses, -1, -1)
    yield from range(-pulses, 0)


ORDERS: dict[str, Order] = {"magnitude": magnitude_order, "opus": opus_order}


def rank(point: list[int], pulses: int, order: Order) -> int:
    index = 0
    for position, value in enumerate(point):
        for earlier in order(pulses):
            if earlier == value:
                break
            index += pyramid_size(len(point) - 1 - position, pulses - abs(earlier))
        pulses -= abs(value)
    return index


def unrank(index: int, dim: int, pulses: int, order: Order) -> list[int]:
    point = []
    for position in range(dim):
        for value in order(pulses):
            completions = pyramid_size(dim - 1 - position, pulses - abs(value))
            if index < completions:
                break
            index -= completions
        point.append(value)
        pulses -= abs(value)
    return point
