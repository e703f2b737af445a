"""A Prefect server on loopback that cannot outlive the process that started it, however that one ends.

It prints its port, and serves until its standard input closes. Its argument is the port to try first.
"""

import os
import socket
import sys
import threading
import time

HOST = "127.0.0.1"
SECONDS_TO_FLUSH = 0.3


def main(wanted_port: int) -> None:
    # Windows cannot load a library while another thread waits on the standard input itself.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_when_closed, args=[lifeline], daemon=True).start()
    try:
        listener = socket.create_server((HOST, wanted_port))
    except OSError:
        listener = socket.create_server((HOST, 0))
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(2, 1)
    origin = f"http://{HOST}:{port}"
    os.environ["PREFECT_API_URL"] = f"{origin}/api"
    os.environ.setdefault("PREFECT_UI_API_URL", f"{origin}/api")
    # By default, any web page that the user opens could call the API.
    os.environ.setdefault("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", f"{origin},http://localhost:{port}")

    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.Server(uvicorn.Config(create_app(final=True), log_level="error")).run([listener])


def _end_when_closed(lifeline: int) -> None:
    """SQLite loses nothing by a sudden end, while Prefect's own shutdown takes seconds and prints tracebacks."""
    os.read(lifeline, 1)
    time.sleep(SECONDS_TO_FLUSH)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
