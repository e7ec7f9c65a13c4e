"""A Griffe extension that shows parameters as their docstrings give them.

Griffe would repeat the entry ``population, time, age`` for each name, with the first's default.
"""

import importlib
import re

import griffe

PARAMETERS = re.compile(r"^Parameters\n-+\n(.*?)(?=\n\n\S|\Z)", re.DOTALL | re.MULTILINE)


class AsWritten(griffe.Extension):
    """Lists parameters in Markdown, and shows a signature as a user meets it."""

    def on_instance(self, *, obj, **_):
        """Rewrite one object's docstring and signature."""
        if obj.docstring:
            obj.docstring.value = PARAMETERS.sub(_listed, obj.docstring.value)
        if not obj.is_function or obj.name.startswith("_"):
            return
        # It is there only to be refused with the nearest name.
        if "misspelt" in obj.parameters:
            del obj.parameters["misspelt"]
        for parameter in obj.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                module = importlib.import_module(obj.module.path)
                parameter.default = repr(getattr(module, parameter.default.name, parameter.default))


def _listed(section):
    entries = []
    for entry in re.split(r"\n(?=\S)", section[1]):
        head, _, words = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        entries.append(f"- **`{names}`**" + f" ({kind})" * bool(kind) + f":\n{words}" * bool(words))
    return "**Parameters:**\n\n" + "\n".join(entries)
