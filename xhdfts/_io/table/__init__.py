"""The reader of any table: finding its header, and the part that each row and column plays."""


def __getattr__(name: str) -> object:
    if name not in ("read_table",):
        raise AttributeError(name)
    import xhdfts._io

    return getattr(xhdfts._io, name)
