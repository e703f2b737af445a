"""Running the real command in processes of its own, for the system tests. All of it stays on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import psutil

from flows.orchestration.environment import PRIVATE

PATIENCE = 600  # seconds
VASTUU = (sys.executable, "-P", "-m", "vastuu")
_MARK = "STARTED_BY_TEST"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(get):
    """The first true value that `get` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := get()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)
    return value


class Started(subprocess.Popen):
    """A process whose output can be read while it runs."""

    def __init__(self, words, stem, **options):
        self.paths = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self.paths[0].open("wb") as out, self.paths[1].open("wb") as err:
            super().__init__(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True, **options)

    @property
    def out(self):
        return self.paths[0].read_text()

    @property
    def err(self):
        return self.paths[1].read_text()

    def says(self, text):
        eventually(lambda: text in self.err or self.poll() is not None)
        assert text in self.err

    def ended(self, status=0):
        assert self.wait(PATIENCE) == status, self.err
        assert "Traceback" not in self.out + self.err, self.err
        return self

    def press_ctrl_c(self):
        """A terminal sends it to the whole group."""
        os.killpg(self.pid, signal.SIGINT)


class Machine:
    """Starts processes with a Prefect home of their own, and knows all their descendants by a mark."""

    def __init__(self, folder, home):
        self.folder, self.home, self.mark = folder, home, uuid.uuid4().hex
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT", "HMD_"))}
        self.environment = inherited | PRIVATE | {"PREFECT_HOME": str(home), _MARK: self.mark}

    def start(self, *words, **environment):
        stem = self.folder / uuid.uuid4().hex
        return Started([str(word) for word in words], stem, env=self.environment | environment, cwd=self.folder)

    def vastuu(self, project, command, **environment):
        return self.start(*VASTUU, *command.split(), "--project", project.folder, **environment)

    def alive(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(_MARK) == self.mark:
                    found.append(process)
        return found

    def listening_on(self):
        connections = []
        for process in self.alive():
            with suppress(psutil.Error):
                connections += process.net_connections()
        return {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN}

    def prefect_knows(self, text):
        files = (path for path in self.home.iterdir() if path.is_file())
        return any(text.encode() in path.read_bytes() for path in files)


@contextmanager
def machine_in(folder, home):
    """Fails if a process is left behind."""
    folder.mkdir()
    machine = Machine(folder, home)
    try:
        yield machine
        assert psutil.wait_procs(machine.alive(), timeout=30)[1] == []
    finally:
        for process in machine.alive():
            with suppress(psutil.Error):
                process.kill()
