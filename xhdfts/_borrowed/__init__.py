"""Other projects' private names, each used here and nowhere else.

Where one is gone, its function takes a slower public way. ``tests/borrowed`` notices the change.
"""
