"""The same made-up numbers, as each statistics office lays them out."""

import numpy as np
import pytest

import xhdfts
from tests.io.files import noting, save

# Every table holds these, for males in 2019 and 2020; females have 100 more.
MALES = [[11, 12, 13], [21, 22, 23]]
AGES = {
    "de": ("unter 1 Jahr", "1-Jährige", "2 Jahre und mehr"),
    "en": ("Less than 1 year", "1 year", "2 years and over"),
    "es": ("Menos de un año", "1 año", "2 y más años"),
    "fr": ("Moins d'un an", "1 an", "2 ans ou plus"),
    "it": ("0 anni", "1 anno", "2 anni e più"),
    "nl": ("0 jaar", "1 jaar", "2 jaar of ouder"),
    "sv": ("0 år", "1 år", "2+ år"),
    "fi": ("0", "1", "2 -"),
    "pl": ("0 lat", "1 rok", "2 lata i więcej"),
}


def long(header, row, sexes, language, foot=""):
    lines = [
        row.format(sex=sex, code=s + 1, year=2019 + t, age=age, a=a, n=MALES[t][a] + 100 * s)
        for s, sex in enumerate(sexes)
        for t in range(2)
        for a, age in enumerate(AGES[language])
    ]
    return "\n".join([header, *lines, foot])


TEXTS = {
    "Destatis, years across": """\
GENESIS-Tabelle: 00000-0001
Gestorbene: Land, Jahre, Geschlecht, Altersjahre;;;
Gestorbene (Anzahl);;;
;;2019;2020
männlich;unter 1 Jahr;11;21
männlich;1-Jährige;12;22
männlich;2 Jahre und mehr;13;23
männlich;Alter unbekannt;-;-
männlich;Insgesamt;36;66
weiblich;unter 1 Jahr;111;121
weiblich;1-Jährige;112;122
weiblich;2 Jahre und mehr;113;123
__________
"Erfunden, ab 2016:
mit allen Fällen."
© Ein Amt, 2021
Stand: 08.04.2021 / 16:55:29
""".encode("cp1252"),
    "Destatis, dates down": """\
Bevölkerung: Land, Stichtag, Altersjahre;;;;
;;Geschlecht;Geschlecht;Geschlecht
;;männlich;weiblich;Insgesamt
31.12.2019;unter 1 Jahr;11;111;122
31.12.2019;1-Jährige;12;112;124
31.12.2019;2 Jahre und mehr;13;113;126
31.12.2020;unter 1 Jahr;21;121;142
31.12.2020;1-Jährige;22;122;144
31.12.2020;2 Jahre und mehr;23;123;146
""",
    "Destatis, ages across": """\
;;Altersgruppen;Altersgruppen;Altersgruppen
;;unter 1 Jahr;1 bis unter 2 Jahre;2 Jahre und mehr
2019;;;;
;männlich;11;12;13
;weiblich;111;112;113
2020;;;;
;männlich;21;22;23
;weiblich;121;122;123
""",
    "Destatis, flat": long(
        "statistics_code;time_code;time_label;time;1_variable_code;1_variable_label;"
        "1_variable_attribute_code;1_variable_attribute_label;2_variable_label;"
        "2_variable_attribute_code;2_variable_attribute_label;3_variable_label;"
        "3_variable_attribute_code;3_variable_attribute_label;value;value_unit;value_variable_label",
        "12613;JAHR;Jahr;{year};DLAND;Bundesländer;01;Nordtal;Geschlecht;GES{code};{sex};"
        "Altersjahre;ALT00{a};{age};{n};Anzahl;Gestorbene",
        ("männlich", "weiblich"),
        "de",
    ),
    "Stats NZ, ages across": """\
"Deaths by age and sex (Annual-Dec)","","","","","",""
"","Male","","","Female","",""
" ","Less than 1 year","1 year","2+ years","Less than 1 year","1 year","2+ years"
2019,11,12,13,111,112,113
2020,21,22,23,121,122,123
"Table information:"
"Units:"
"Number, Magnitude = Units"
""
"Symbols:"
".. figure not available"
"1 year: 04 May 2022 10:45am"
""",
    "Stats NZ, regions": """\
"Deaths by area",,,,
,,,2019,2020
North Region,Male,Under 1 year,11,21
 , ,1 year,12,22
 , ,2 years and over,13,23
 ,Female,Under 1 year,111,121
 , ,1 year,112,122
 , ,2 years and over,113,123
Table information:,,,,
""",
    "Statistics Canada, tiers": """\
"Population estimates, by age and sex 1 2"
"Frequency: Annual"
"Geography: Canada, Province or territory"

"Geography","North 3",,,
"Sex 4","Males",,"Females",
"Age group 3 5","2019","2020","2019","2020"
,"Persons",,,
"All ages","36","66","336","366"
"0 years","11","21","111","121"
"1 year 6","12","22","112","122"
"2 years and over","13","23","113","123"
"Median age 7","1.1","1.2","1.1","1.2"

Footnotes:
1,"Made up."
2,"Of the years 2018, 2019, and of "others, 2020, too"."
3,"Made up for this test alone."
""",
    "Statistics Canada, labels down": """\
"Geography",,"North",
"Sex","Age group","2019","2020"
,,"Number",
"Males","Under 1 year","11","21"
,"1 year","12","22"
,"2 years and over","13","23"
"Females","Under 1 year","111","121"
,"1 year","112","122"
,"2 years and over","113","123"
""",
    "INE": long(
        "Provincias;Sexo;Edad;Periodo;Total",
        "01 Norte;{sex};{age};1 de enero de {year};{n}",
        ("Hombres", "Mujeres"),
        "es",
        "01 Norte;Hombres;Todas las edades;1 de enero de 2019;36",
    ),
    "INE, sections": """\
Defunciones por edad;;
Unidades: personas;;
;2020;2019
Hombres;;
    Todas las edades;66;36
    Menores de 1 año;21;11
    1 año;22;12
    De 2 y más años;23;13
Mujeres;;
    Menores de 1 año;121;111
    1 año;122;112
    De 2 y más años;123;113

Fuente: un instituto;;
""",
    "INSEE": long("Année;Sexe;Âge révolu;Décès", "{year};{sex};{age};{n}", ("H", "F"), "fr"),
    "INSEE, a name over the ages": """\
Année;Sexe;Âge atteint dans l'année;;
;;0 an;1 an;2 ans ou plus
2019;Hommes;11;12;13
2019;Femmes;111;112;113
2020 (p);Hommes;21;22;23
2020 (p);Femmes;121;122;123
""",
    "Destatis, a name over the places": long(
        ";;;Bundesländer\n;;;Nordtal", "31.12.{year};{sex};{age};{n}", ("Mann", "Frau"), "de"
    ),
    "Statistics Norway": long(
        "sex;age;year;Deaths", "{code} {sex};00{a} {age};{year};{n}", ("Males", "Females"), "en"
    ).replace("000 Less than 1 year", "000 0 years"),
    "ISTAT": long(
        "ITTER107,Territorio,TIPO_DATO15,Tipo dato,SEXISTAT1,Sesso,ETA1,Età,TIME,Seleziona periodo,"
        "Value,Flag Codes,Flags",
        "ITX,Nord,DEATH,decessi,{code},{sex},Y{a},{age},{year},{year},{n},,",
        ("maschi", "femmine"),
        "it",
    ),
    "CBS": long(
        '"Geslacht";"Leeftijd (op 31 december)";"Perioden";"Overledenen (aantal)"',
        '"{sex}";"{age}";"{year}*";"{n}"',
        ("Mannen", "Vrouwen"),
        "nl",
        '"Totaal mannen en vrouwen";"Totaal leeftijd";"2019*";"372"\n"Bron: een bureau"',
    ),
    "CBS, tiers": """\
"Overledenen; geslacht en leeftijd"
"";"Perioden";"2019";"2020**"
"Geslacht";"Leeftijd";"aantal";"aantal"
"Mannen";"0 tot 1 jaar";11;21
"Mannen";"1 tot 2 jaar";12;22
"Mannen";"2 jaar of ouder";13;23
"Vrouwen";"0 tot 1 jaar";111;121
"Vrouwen";"1 tot 2 jaar";112;122
"Vrouwen";"2 jaar of ouder";113;123
""",
    "SCB": """\
"Döda efter region, ålder, kön och år"

"region","ålder","kön","Döda 2019","Döda 2020"
"00 Riket","0 år","män",11,21
"00 Riket","0 år","kvinnor",111,121
"00 Riket","1 år","män",12,22
"00 Riket","1 år","kvinnor",112,122
"00 Riket","2+ år","män",13,23
"00 Riket","2+ år","kvinnor",113,123
""".encode("cp1252"),
    "Statistics Finland": long(
        "Vuosi;Sukupuoli;Ikä;Kuolleet", "{year};{sex};{age};{n}", ("Miehet", "Naiset"), "fi"
    ),
    "Statistics Poland": long("Rok;Płeć;Wiek;Zgony", "{year};{sex};{age};{n}", ("M", "K"), "pl"),
    "Statistics Denmark": """\
"Deaths by sex, age and time"
"Units: number"

" "," "," ","2019","2020"
"All Denmark"
" ","Men"
" "," ","0 years",11,21
" "," ","1 year",12,22
" "," ","2 years and over",13,23
" ","Women"
" "," ","0 years",111,121
" "," ","1 year",112,122
" "," ","2 years and over",113,123
""",
    "ABS, codes and labels": long(
        "STRUCTURE,MEASURE,Measure,SEX,Sex,AGE,Age,REGION,Region,TIME_PERIOD,Time Period,OBS_VALUE,"
        "Observation Value,UNIT_MULT",
        "DATAFLOW,4,Deaths,{code},{sex},A{a}9,{age},6,North,{year},,{n},,0",
        ("Males", "Females"),
        "en",
    ),
    "Eurostat, browser": long(
        "TIME,GEO,UNIT,SEX,AGE,Value,Flag and Footnotes",
        '"{year}","North","Number","{sex}","{age}","{n}",""',
        ("Males", "Females"),
        "en",
    ).replace("2 years and over", "Open-ended age class"),
    "tables one below the other": """\
Males
Age,2019,2020
0,11,21
1,12,22
2+,13,23

Females
Age,2019,2020
0,111,121
1,112,122
2+,113,123
""",
    "a table for each year": """\
2019
Age,Males,Females
0,11,111
1,12,112
2+,13,113
2020
Age,Males,Females
0,21,121
1,22,122
2+,23,123
""",
    "places across": """\
,North,,,
,2019,,2020,
Age,M,F,M,F
0,11,111,21,121
1,12,112,22,122
2+,13,113,23,123
""",
    "years and ages across": """\
Year,,2019,,,2020,,
Age,,0,1,2+,0,1,2+
Region,Sex,,,,,,
North,male,11,12,13,21,22,23
North,female,111,112,113,121,122,123
""",
}


def by_year(year, sex=None):
    extra = {"Males": [0], "Females": [100], None: [0, 100]}[sex]
    return [
        [age, *(n + x for x in extra)]
        for age, n in zip((0, 1, "2+"), MALES[year - 2019], strict=True)
    ]


def by_sex(sex):
    first, second = by_year(2019, sex), by_year(2020, sex)
    return [[*row, other[1]] for row, other in zip(first, second, strict=True)]


BOOKS = {
    "ONS, side by side": {
        "Notes": [["Note number", "Note text"], [1, "Made up, for the years 2019 to 2022."]],
        **{
            f"{year}-{year + 2}": [
                [f"National life tables, based on data for the years {year}-{year + 2}"],
                ["This worksheet contains two tables, side by side."],
                ["Males", None, None, None, "Females"],
                ["age", "lx", "dx", None, "age", "lx", "dx"],
                *([age, m, 1, None, age, f, 1] for age, m, f in by_year(year)),
            ]
            for year in (2020, 2019)
        },
    },
    "INSEE, a sheet for each year": {
        str(year): [
            [f"Population au 1er janvier {year}"],
            ["Année de naissance", "Âge révolu", "Hommes", "Femmes"],
            *([year - 1 - i, *row] for i, row in enumerate(by_year(year))),
            ["Source : un institut, 2021."],
        ]
        for year in (2019, 2020)
    },
    "a sheet for each sex": {
        f"North {sex.lower()}": [["Age", 2019, 2020], *by_sex(sex)] for sex in ("Males", "Females")
    },
    "Eurostat, a sheet for each label": {
        f"Sheet {i}": [
            ["Data extracted on 01/02/2024 from [ESTAT]"],
            ["Time frequency", None, "Annual"],
            ["Sex", None, sex],
            ["Age class", None, age],
            [],
            ["TIME", "2019", None, "2020", None],
            ["GEO (Labels)"],
            ["North", by_sex(sex)[a][1], None, by_sex(sex)[a][2], "p"],
            [],
            ["Special value"],
            [":", "not available"],
        ]
        for i, (sex, a, age) in enumerate(
            (sex, a, age) for sex in ("Males", "Females") for a, age in enumerate(AGES["en"])
        )
    },
    "ABS, with units": {
        "Contents": [["Life tables"]],
        "Table 1": [
            ["Table 1 Deaths"],
            [None, 2019, 2020],
            ["Age (years)", "no.", "no."],
            [None, "MALES"],
            *by_sex("Males"),
            [None, "FEMALES"],
            *by_sex("Females"),
        ],
    },
}


def check(ds):
    numbers = next(iter(ds.values())).sel(sex=["male", "female"]).squeeze("population")
    assert numbers["time"].values.tolist() == [2019, 2020]
    assert numbers["age"].values.tolist() == [0, 1, 2]
    np.testing.assert_equal(numbers.values, [MALES, np.add(MALES, 100)])
    assert ds.attrs["open_age"] == "2+"
    assert "units" not in numbers.attrs


@pytest.mark.parametrize("office", TEXTS)
def test_texts(read, office):
    check(noting(read, TEXTS[office])[0])


@pytest.mark.parametrize("office", BOOKS)
def test_workbooks(tmp_path, office):
    check(noting(xhdfts.read_table, save(tmp_path / "book.xlsx", **BOOKS[office]))[0])


@pytest.mark.parametrize(
    ("office", "place"),
    [
        ("Destatis, flat", "Nordtal"),
        ("Stats NZ, regions", "North Region"),
        ("Statistics Canada, tiers", "North"),
        ("ABS, codes and labels", "6"),
        ("Destatis, a name over the places", "Nordtal"),
    ],
)
def test_places_are_named(read, office, place):
    assert noting(read, TEXTS[office])[0]["population"].item() == place
