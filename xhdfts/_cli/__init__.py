"""The command ``xhdfts``. It parses, calls public verbs, and writes."""
