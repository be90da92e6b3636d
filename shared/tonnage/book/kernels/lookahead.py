"""Asks for the rows that a loop over slots will read a few turns from now."""

from tonnage.book.kernels.compiled import Array, compiled
from tonnage.book.kernels.memory import AHEAD, prefetch


@compiled
def expect_slots(indexes: Array, n: int, slots: Array, profiles: Array) -> None:
    last = len(indexes) - 1
    prefetch(slots, indexes[min(n + 3 * AHEAD, last)])
    prefetch(profiles, slots[indexes[min(n + 2 * AHEAD, last)]].profile)


@compiled
def expect_numbers(indexes: Array, n: int, slots: Array, profiles: Array, numbers: Array) -> None:
    """And their slots and profiles, each earlier than what it leads to."""
    expect_slots(indexes, n, slots, profiles)
    profile = profiles[slots[indexes[min(n + AHEAD, len(indexes) - 1)]].profile]
    for place in range(0, profile.number_count + 7, 8):
        prefetch(numbers, profile.first_number + place)
