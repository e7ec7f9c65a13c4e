import pytest

from xhdfts._cli.wording import in_flags


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Choose with grouping=, or not.", "Choose with --grouping, or not."),
        ("Say decimal='.' or decimal=','.", "Say --decimal '.' or --decimal ','."),
        ("time=, age= and sex= must differ.", "--time, --age and --sex must differ."),
        ("Or as in where={'Unit name': 'NR'}.", "Or as in --where 'Unit name=NR'."),
        ("n_factors=(3, 2) has 2, but fve=0.9.", "--n-factors 3,2 has 2, but --fve 0.9."),
        ("Bad.\nKeep one with .drop_sel().", "Bad. In xarray, keep one with .drop_sel()."),
    ],
)
def test_keywords_become_flags(message, expected):
    assert in_flags(message) == expected


@pytest.mark.parametrize(
    "message",
    [
        "The first is at sex='male', population='St. Kitts', time=1971, age=8.",
        "runs/seed=3/n_factors.nc: No such file or directory.",
        "'rate' has no label 'a  b'.",
    ],
)
def test_labels_and_paths_stay_as_they_are(message):
    assert in_flags(message) == message
