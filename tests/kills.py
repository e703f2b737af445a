"""Killing a writer at each of its file operations in turn."""

import itertools
import os
import signal
import sys

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and fork")
CHANGES = {"os.rename", "os.link", "os.remove"}
FILE_OPERATIONS = {"open", "os.mkdir", "os.chmod", *CHANGES}


def killed_at(operation, work, only_changes=False):
    """Does the work in a child that gets SIGKILL at its nth file operation. False if it has fewer."""
    if (child := os.fork()) == 0:
        seen = itertools.count()

        def hook(event, _):
            if event in (CHANGES if only_changes else FILE_OPERATIONS) and next(seen) == operation:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(hook)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0
