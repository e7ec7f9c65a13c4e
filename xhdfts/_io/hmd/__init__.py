"""The reader of the Human Mortality Database and its relatives."""


def __getattr__(name: str) -> object:
    if name not in ("is_hmd", "read_hmd"):
        raise AttributeError(name)
    import xhdfts._io

    return getattr(xhdfts._io, name)
