"""Keeps BLAS to one thread while dask runs our tasks, so that the two pools do not fight."""

import threading
from typing import Any

from threadpoolctl import ThreadpoolController


class _OneBlasThread:
    """The limit is the whole process's: the first task in sets it, the last one out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running = 0
        self._controller: Any = None
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._running:
                self._controller = self._controller or ThreadpoolController()
                self._limit = self._controller.limit(limits=1, user_api="blas")
                self._let_go()
            self._running += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._running -= 1
            if not self._running:
                self._limit.restore_original_limits()
                self._let_go()

    def _let_go(self) -> None:
        """Let any thread set the next limit.

        threadpoolctl heeds only the thread that set the last one, until that leaves a ``with``.
        """
        with self._controller.limit():
            pass


one_blas_thread = _OneBlasThread()
