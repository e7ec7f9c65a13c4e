"""numba's disk cache, made to hand back only what was saved for the very same code.

numba knows nothing of a function's callees, writes an entry's index before its data, reuses the
data's file names, and runs whatever bytes it finds. So each entry is keyed on a fingerprint, and
carries its own key and a checksum. The public way is to compile in every process.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_on_disk(dispatcher: Any, fingerprint: str, on_miss: Callable[[], None]) -> bool:
    """Give a dispatcher a cache, and tell whether that worked.

    Raises ``OSError`` if no folder is writable.
    """
    try:
        from numba.core.caching import FunctionCache
        from numba.core.serialize import dumps

        # Tries NUMBA_CACHE_DIR, then __pycache__, then the user's own cache folder.
        disk = FunctionCache(dispatcher.py_func)
        disk._cache_file = _SealedFiles(disk._cache_file, dumps)
        cache = _Cache(disk, fingerprint, on_miss)
        if not all(hasattr(dispatcher._cache, name) for name in ("load_overload", "save_overload")):
            return False
    except (ImportError, AttributeError, TypeError):
        return False
    except RuntimeError as error:
        raise OSError(str(error)) from error
    dispatcher._cache = cache
    return True


class _Cache:
    """Never a reason for a call to fail. numba calls it under its compiler lock."""

    def __init__(self, disk: Any, fingerprint: str, on_miss: Callable[[], None]) -> None:
        self._disk, self._fingerprint, self._on_miss = disk, fingerprint, on_miss
        self.cache_path = disk.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = self._disk.load_overload((signature, self._fingerprint), context)
        except Exception:
            # A damaged pickle can raise anything.
            found = None
            self.flush()
        if found is None:
            self._on_miss()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            self._disk.save_overload((signature, self._fingerprint), result)

    def flush(self) -> None:
        with contextlib.suppress(Exception):
            self._disk.flush()


class _SealedFiles:
    """numba's index and data files, in which a wrong or damaged entry counts as absent."""

    def __init__(self, files: Any, dumps: Callable[[object], bytes]) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        self._dumps = dumps

    def save(self, key: object, data: object) -> None:
        entry = self._dumps((key, data))
        self._save(key, hashlib.sha256(entry).digest() + entry)

    def load(self, key: object) -> object:
        sealed = self._load(key)
        if not isinstance(sealed, bytes):
            return None
        checksum, entry = sealed[:_CHECKSUM_BYTES], sealed[_CHECKSUM_BYTES:]
        if hashlib.sha256(entry).digest() != checksum:
            return None
        saved_key, data = pickle.loads(entry)
        return data if saved_key == key else None
