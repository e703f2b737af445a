"""Ctrl-C that cannot get lost.

Python drops the interrupt if it comes while garbage is being collected, and DuckDB turns it into an ordinary error,
after which a backfill would go on to the next year. So the press is remembered, and heeded at the next chance.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_remembered() -> Iterator[Callable[[], None]]:
    """Gives a function that stops the work if Ctrl-C has been pressed. The end of the work is such a stop too."""
    pressed, tell_of_others = False, sys.unraisablehook

    def press(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def heed() -> None:
        if pressed:
            raise KeyboardInterrupt

    def tell_of(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            tell_of_others(dropped)

    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler  # a background job ignores it
    if not (is_ours and threading.current_thread() is threading.main_thread()):
        yield heed
        return
    signal.signal(signal.SIGINT, press)
    sys.unraisablehook = tell_of
    try:
        yield heed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = tell_of_others
        heed()
