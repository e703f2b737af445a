"""Work that several calculations share is done once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Kept:
    """Results, each under a key that names all that it rests on."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._results:
            self._results[key] = make()
        return cast(T, self._results[key])

    @contextmanager
    def in_passing(self) -> Iterator[None]:
        """What is worked meanwhile is not kept afterwards, so that its memory serves again while still in the cache."""
        results = self._results.copy()
        yield
        self._results = results

    def close(self) -> None:
        """Results refer back to their keeper, and would hold their memory until the garbage collector came."""
        self._results.clear()
