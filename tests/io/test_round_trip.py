"""One table, written in random layouts and spellings, comes back equal or is refused."""

import csv
import io
import random
import re

import numpy as np
import pandas as pd
import xarray as xr

import xhdfts
from tests.io.files import noting, save, write

TABLES = 150
CAUSES = "cannot tell which|is not an age|is not a sex|The rows differ in|could hold a decimal mark"
NAMES = {
    "sex": ["Sex", "GENDER", "Geschlecht", "Sexo", "kön", "", "Group S"],
    "population": ["Region", "geo", "Country", "Provincias", "Territorio", "", "Where"],
    "time": ["Year", "TIME_PERIOD", "Jahr", "Année", "Perioden", "", "When"],
    "age": ["Age", "Age group", "Altersjahre", "Edad", "ålder", "x", "", "Band"],
}
LABELS = {
    "sex": [
        ("female", "male"),
        ("F", "M"),
        ("Women", "Men"),
        ("weiblich", "männlich"),
        ("Mujeres", "Hombres"),
        ("M", "H"),
        ("Females 2", "Males 2"),
    ],
    "population": [("East", "New York", "West, upper"), ("AT", "BE", "NA")],
    "time": [
        ("2018", "2019", "2020"),
        ("2018-2020", "2019-2021", "2020-2022"),
        ("2018", "2019", "2020 (provisional)"),
        ("31.12.2018", "31.12.2019", "31.12.2020"),
        ("2018/19", "2019/20", "2020/21"),
        ("2018", "2019*", "2020 1)"),
    ],
    "age": [
        ("0", "1-4", "5-9", "10+"),
        ("< 1 year", "1 to 4 years", "5 to 9 years", "10 years and over"),
        ("Y_LT1", "Y1-4", "Y5-9", "Y_OPEN"),
        ("unter 1 Jahr", "1 bis unter 5 Jahre", "5 bis unter 10 Jahre", "10 Jahre und älter"),
        ("Menos de 1 año", "De 1 a 4 años", "De 5 a 9 años", "10 y más años"),
        ("0", "1", "5", "10"),
        ("Age group, under 1 year 3", "Age group, 1 to 4 years", "Age group, 5 to 9 years", "10+"),
    ],
}
# No reader could know these. Across the top they would be read as quantities, or left out aloud.
UNKNOWN = {"sex": [("She", "He")], "time": [], "age": [("Babies", "1-4", "5-9", "10+")]}
TITLES = [["Made-up numbers"], ["Table 3", "by age", "sex and year"], ["Unit:", "number"], []]
NOTES = [
    ["Source: nobody, 2021"],
    ["1", "A note on the year 2019, in several words."],
    ["Notes:"],
    [],
]


def truth(rng):
    """Make numbers that may look like years or ages, or have three decimals."""
    coords = {
        "sex": ["female", "male"],
        "population": list(rng.choice(LABELS["population"])),
        "time": [2018, 2019, 2020],
        "age": [0, 1, 5, 10],
    }
    low, high, scale = rng.choice([(1950, 2050, 1), (0, 100, 1), (1, 99999, 1), (1, 99999, 1000)])
    numbers = np.array([rng.randrange(low, high) / scale for _ in range(72)])
    # Not just below the open group, whose start would then be unknown.
    numbers[4 * rng.randrange(18) + rng.choice([0, 1, 3])] = np.nan
    return xr.DataArray(numbers.reshape(2, 3, 3, 4), coords)


def laid_out(table, rng, number):
    dims = rng.sample(table.dims, 4)
    across = rng.choice([0, 1, 1, 1, 2, 2])
    down, top = dims[across:], dims[:across]
    names = {dim: rng.choice(NAMES[dim]) for dim in dims}
    if top[-1:] == ["population"] or not top:
        # The lowest headings name variables, so places go down the side.
        top, down = top[:-1], [*down, *top[-1:]]
    odd = {dim: UNKNOWN[dim] if dim in down and names[dim] else [] for dim in UNKNOWN}
    spelt = table.assign_coords({dim: list(rng.choice(LABELS[dim] + odd[dim])) for dim in odd})
    series = spelt.transpose(*down, *top).to_series()
    keys = list(dict.fromkeys(key[: len(down)] for key in series.index))
    body = series.to_numpy().reshape(len(keys), -1)
    tops = [key[len(down) :] for key in series.index[: body.shape[1]]]
    sparse = rng.random() < 0.5
    head = [[""] * len(down) + row for row in map(list, zip(*once(tops, sparse), strict=True))]
    head = head or [[""] * len(down) + [rng.choice(["Value", "Deaths", "m(x)", "T"])]]
    head[-1][: len(down)] = [names[dim] for dim in down]
    rows = [[*key, *map(number, row)] for key, row in zip(once(keys, sparse), body, strict=True)]
    if not sparse and rng.random() < 0.3:
        rng.shuffle(rows)
    return [
        *rng.sample(TITLES, rng.randrange(3)),
        *head,
        *rows,
        *rng.sample(NOTES, rng.randrange(3)),
    ]


def once(keys, sparse):
    """Write a label only where it or one before it changes."""
    return [
        ["" if sparse and key[: i + 1] == before[: i + 1] else x for i, x in enumerate(key)]
        for before, key in zip([(), *keys], keys, strict=False)
    ]


def written(seed, folder):
    rng = random.Random(seed)
    table = truth(rng)
    form = rng.choice([",", ",", ";", ";", "\t", "frame", "xlsx"])
    decimal = "," if form == ";" and rng.random() < 0.7 else "."
    thousands = rng.choice(["", "", " ", ",.".replace(decimal, "")])
    missing = rng.choice(["", "..", ":", "NA", "x"])
    places = "0" if (table.fillna(0) % 1 == 0).all() else "3"

    def number(value):
        if np.isnan(value):
            return missing
        marks = str.maketrans({",": thousands, ".": decimal})
        return f"{value:,.{places}f}".translate(marks) if len(form) == 1 else float(value)

    rows = laid_out(table, rng, number)
    if form == "frame":
        return table, pd.DataFrame(map(dict, map(enumerate, rows)))
    if form == "xlsx":
        return table, save(folder / "table.xlsx", data=rows)
    text = io.StringIO()
    csv.writer(text, delimiter=form, quoting=rng.choice([0, 1])).writerows(rows)
    return table, write(
        folder / "table.csv", text.getvalue().encode(rng.choice(["utf-8", "utf-16"]))
    )


def outcome(seed, folder):
    table, source = written(seed, folder)
    try:
        ds, _ = noting(xhdfts.read_table, source)
    except ValueError as error:
        return str(error)
    (read,) = ds.values()
    xr.testing.assert_equal(read.reset_coords(drop=True), table)
    return None


def test_no_table_is_misread(tmp_path):
    refusals = [refusal for seed in range(TABLES) if (refusal := outcome(seed, tmp_path))]
    assert [text for text in refusals if not re.search(rf"line \d+: .*({CAUSES})", text)] == []
    # Each dimension has a name or a spelling that no reader could know.
    assert len(refusals) < TABLES / 2
