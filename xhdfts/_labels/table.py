"""The table that ``summary`` returns."""

import html

import pandas as pd


class Table(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame that prints all its columns, below the lines in ``attrs["description"]``."""

    def __repr__(self) -> str:
        table = self.to_string(max_rows=60, float_format="{:.4g}".format)
        return "\n\n".join(filter(None, [self.attrs.get("description"), table]))

    def _repr_html_(self) -> str:
        lines = html.escape(self.attrs.get("description", "")).replace("\n", "<br>")
        return f"<p>{lines}</p>" * bool(lines) + str(self.to_html(max_rows=60))
