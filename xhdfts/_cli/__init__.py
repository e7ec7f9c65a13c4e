"""The command ``xhdfts``. It parses, calls public verbs, and writes.

A run goes through ``parsing``, ``inputs``, ``work`` and ``outputs``, starting from ``entry``.
"""
