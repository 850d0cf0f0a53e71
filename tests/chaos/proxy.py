"""A loopback proxy that can lose the server's replies."""

import socket
import threading
from contextlib import suppress

from tests.servers import HOST

COMMIT = b"Write one step"  # from the text of the commit script


class LossyProxy:
    """`target` is the port of a server on loopback, and may be set after the start."""

    def __init__(self, target=None):
        self.target = target
        self.lost = 0
        self._doomed = []
        self._sockets = set()
        self._lock = threading.Lock()
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"redis://{HOST}:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _hang_up(self._listener, *list(self._sockets))

    def lose_replies(self, *markers):
        """For each marker, let one request that holds it through, then hang up unanswered."""
        with self._lock:
            self._doomed = list(markers)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client):
        try:
            server = socket.create_connection((HOST, self.target or 0))
        except OSError:
            return _hang_up(client)
        doomed = threading.Event()
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sockets.add(end)
        threading.Thread(target=self._answer, args=[server, client, doomed], daemon=True).start()
        with suppress(OSError):
            while request := client.recv(65536):
                with self._lock:
                    if self._doomed and self._doomed[0] in request and not doomed.is_set():
                        self._doomed.pop(0)
                        doomed.set()
                server.sendall(request)
        self._sockets -= {client, server}
        return _hang_up(client, server)

    def _answer(self, server, client, doomed):
        with suppress(OSError):
            while reply := server.recv(65536):
                if doomed.is_set():
                    self.lost += 1
                    break
                client.sendall(reply)
        with suppress(OSError):
            client.shutdown(socket.SHUT_RDWR)


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
