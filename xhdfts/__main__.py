"""``python -m xhdfts`` is the command ``xhdfts``."""

from xhdfts._cli.entry import console

if __name__ == "__main__":
    console()
