"""What the caller chooses in a table with ``where``, and explains with ``labels``."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xhdfts._errors import option
from xhdfts._io.options import Options
from xhdfts._io.report import quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import is_age, role_by_contents
from xhdfts._io.spelling.labels import is_aggregate, read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.rows import fill_down, read_labels
from xhdfts._labels.messages import unknown


def select(sheet: Sheet, options: Options) -> Sheet:
    """Keep the rows that ``where`` asks for."""
    columns = [sheet.column(name) for name in options.where]
    sheet = fill_down(sheet, columns)
    for name, labels in zip(columns, options.where.values(), strict=True):
        present = sheet.body[name].unique().tolist()
        # A label that ``labels`` respells may be asked for in either spelling.
        wanted = [x if x in present else options.labels.get(x) or x for x in labels]
        for label in wanted:
            if label not in present:
                raise sheet.fault(f"in {quoted(name)}: {unknown('label', label, present[:30])}")
        sheet = sheet.with_rows(sheet.body[name].isin(wanted))
    return sheet


def relabel(sheet: Sheet, roles: Mapping[str, str], options: Options) -> Sheet:
    """Apply the ``labels`` that depend on a column's part: numeric codes, and those to leave out.

    Other labels were respelt wherever they stood, before the header was sought.
    """
    changes: dict[str, dict[str, str | None]] = {}
    in_headings: dict[str, str | None] = {}
    for label, meant in options.labels.items():
        if meant is None or is_number(label):
            columns = _columns_meant(sheet, roles, label, meant)
            for name in columns:
                changes.setdefault(name, {})[label] = meant
            if not is_number(label) or not any(_is_of_labels(sheet, x, roles) for x in columns):
                in_headings[label] = meant
    for name, meanings in changes.items():
        if _is_of_labels(sheet, name, roles):
            sheet = fill_down(sheet, [name])
            sheet = sheet.with_rows(
                ~sheet.body[name].isin([x for x in meanings if meanings[x] is None])
            )
        respelt = {label: meant or "" for label, meant in meanings.items()}
        cells = np.array(
            [respelt.get(cell, cell) for cell in sheet.body[name].tolist()], dtype=object
        )
        sheet = sheet.with_column(name, cells)
    return _with_headings(sheet, in_headings) if in_headings else sheet


def _is_of_labels(sheet: Sheet, name: str, roles: Mapping[str, str]) -> bool:
    if name in roles.values() or names.is_descriptive(name):
        return True
    return name in sheet.stub and (name in sheet.unnamed or not holds_numbers(sheet.body[name]))


def _columns_meant(
    sheet: Sheet, roles: Mapping[str, str], label: str, meant: str | None
) -> list[str]:
    """Find where a label is meant: a code such as ``1`` may stand in any column."""
    holding = [name for name in sheet.body if (sheet.body[name].to_numpy() == label).any()]
    if not is_number(label):
        return holding
    labelled = [name for name in holding if _is_of_labels(sheet, name, roles)]
    if meant is not None:
        role = "sex" if read_sex(meant) else role_by_contents({meant: 1})
        if role and roles.get(role) in holding:
            return [roles[role]]
        if role and (role != "age" or is_age(meant)) and role not in roles:
            return []
    if meant is None or is_aggregate(meant):
        unread = [
            name
            for role, name in roles.items()
            if name in holding and read_labels(role, [label])[label] is None
        ]
        if unread or not labelled:
            return unread or holding
    else:
        labelled = [name for name in labelled if name not in roles.values()]
    if len(labelled) > 1:
        raise sheet.fault(
            f"{quoted(label)} stands in the columns {some(labelled)}, so "
            + option("labels")
            + " cannot tell which is meant.",
            "Choose rows with " + option("where", ...) + ", or correct the label in the table.",
        )
    return labelled


def _with_headings(sheet: Sheet, meanings: Mapping[str, str | None]) -> Sheet:
    """Respell the parts of headings, and drop the columns under one that is to be left out."""
    gone = {label for label, meant in meanings.items() if meant is None}
    dropped = [x for x, c in sheet.columns.items() if gone & {x, c.place, *c.parts}]
    columns = {
        name: replace(column, parts=tuple(meanings.get(x) or x for x in column.parts))
        for name, column in sheet.columns.items()
        if name not in dropped
    }
    stub = tuple(name for name in sheet.stub if name not in dropped)
    return replace(sheet, body=sheet.body.drop(columns=dropped), columns=columns, stub=stub)
