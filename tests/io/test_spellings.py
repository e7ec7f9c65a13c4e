from math import inf, nan

import numpy as np
import pytest

from xhdfts._io.spelling.labels import is_aggregate, read_age, read_sex
from xhdfts._io.spelling.times import read_year
from xhdfts._labels.axes.ages import lower_bound

AGES = {
    (0, 0): "< 1 year|Under 1|under one year|Y_LT1|AGELT1|Less than 1 year|unter 1 Jahr|Infant|"
    "In 1st year|Im 1. Lebensjahr|Menos de un año|Moins d'un an|under 1 year 18|jonger dan 1 jaar",
    (
        0,
        4,
    ): "0-4|00-04|<5|Under 5 years|[0,5)|4 and under|Y_LE4|0\uff5e4歳|X0.4|up to 4|bis 4 Jahre|"
    "tot 5 jaar|- 4|4 Jahre und jünger|fino a 4 anni|poniżej 5 lat",
    (1, 4): "1-4 years|1 to 4|1\u20134|Y1-4|Y01T04|AGE1-4|[1-4]|Age01_04|1 bis unter 5 Jahre|"
    "De 1 a 4 años|1 à 4 ans|Age at time of death, 1 to 4 years|Y1-4:From 1 to 4 years|1-4*|"
    "1 tot 5 jaar|1 tot en met 4 jaar|1- bis 4-Jährige|1 to 4 years 7 8|Age of the bride, 1-4|"
    "da 1 a 4 anni|1-4 года|1-4 år|1-4 1)",
    (5, nan): "5|05|5.0|Y5|X5|5 years|Aged 5|5歳|[5]|5 (a)|5-Jährige|5 ans révolus|6th year|"
    "5 Yr|60 Mo|05:00|005 5 years",
    (85, inf): "85+|85 +|85 and over|85 years or older|Y_GE85|AGE85PLUS|>=85|≥85|>84|85歳以上|"
    "85 Jahre und mehr|85 ans ou plus|85 y más años|over 85|X85.|85p|85+ years|85+ [note 2]|"
    "85-Jährige und älter|ab 85|85 anni e oltre|"
    "85 jaar of ouder|85 år eller äldre|85 -|über 84|"
    "85 lat i więcej|85 a více|85 e mais anos|"
    "85 years and over 5|85 år og derover|85 и старше",
}


@pytest.mark.parametrize("span", AGES)
def test_ages(span):
    for label in AGES[span].split("|"):
        np.testing.assert_equal(read_age(label), span, label)


@pytest.mark.parametrize("label", ["1-6 days", "< 1 month", "4-Jan", "2020-01-04", "9-5", "Total"])
def test_what_is_not_an_age_in_years(label):
    assert read_age(label) is None


def test_lower_bounds_follow_the_spellings():
    labels = ["Y_LT1", "1-4", "95+", "-2.5", "month 3", "none"]
    assert [lower_bound(label) for label in labels] == [0, 1, 95, -2.5, 3, None]


def test_years():
    labels = (
        "2019|2019.0|2019-2023|2019\u201320|2019/20|2019 to 2021|2019 (provisional)|2019p|2019*|"
        "X2019|2019 [YR2019]|2019年|令和元年|2019-07-01|31.12.2019|1 July 2019|2,019|2019 [note 1]"
    )
    for label in labels.split("|"):
        assert read_year(label) == 2019, label
    for label in ["2019Q1", "201901", "2019 data are provisional", "Total", "2019.5"]:
        assert read_year(label) is None, label


def test_sexes():
    spellings = {
        "female": "F|Females|WOMEN|FMLE|SEX_FMLE|weiblich|女|F:Females|2: Females",
        "male": "m|Male|Men|MLE|männlich|Hommes|男",
        "total": "T|b|Both sexes|Persons|BTSX|All|Insgesamt|総数",
        None: "Unknown|other|0|",
    }
    for sex, labels in spellings.items():
        assert {read_sex(label) for label in labels.split("|")} == {sex}


def test_totals_and_unknowns():
    labels = "TOTAL|All ages|[All]|Not Stated|UNK|NS|総数|不詳|Age at time of death, all ages|"
    assert all(map(is_aggregate, labels.split("|")))
    assert not any(map(is_aggregate, ["1-6 days", "Allier", "young"]))
