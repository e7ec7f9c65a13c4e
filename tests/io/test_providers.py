"""Made-up numbers in the layouts of statistical offices."""

import numpy as np

from tests.io.files import cell, noting


def test_eurostat_tsv(read):
    ds, notes = noting(
        read,
        "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \n"
        "A,NR,F,TOTAL,AT\t60 \t63 \n"
        "A,NR,F,UNK,AT\t0 \t0 \n"
        "A,NR,F,Y1,AT\t20 \t21 p\n"
        "A,NR,F,Y2,AT\t5 \t6 bp\n"
        "A,NR,F,Y_LT1,AT\t10 \t11 \n"
        "A,NR,F,Y_OPEN,AT\t30 \t31 \n"
        "A,NR,M,Y1,AT\t: \t: c\n",
        values="deaths",
    )
    female = ds["deaths"].sel(sex="female", population="AT")
    assert female.values.tolist() == [[10, 20, 5, 30], [11, 21, 6, 31]]
    assert ds["deaths"].sel(sex="male").isnull().all()
    assert ds.attrs == {"open_age": "3+", "freq": "A", "unit": "NR"}
    assert "'TOTAL', 'UNK'" in notes
    assert "flags of '21 p'" in notes


def test_eurostat_open_group_that_starts_at_different_ages(read):
    ds, notes = noting(
        read,
        "age,geo\\time\t2019\nY_LT1,AT\t1\nY1,AT\t2\nY_OPEN,AT\t3\n"
        "Y_LT1,BE\t4\nY1,BE\t:\nY_OPEN,BE\t5\n",
    )
    np.testing.assert_equal(ds["value"].squeeze().values, [[1, 2, 3], [4, np.nan, np.nan]])
    assert "('1+'); the first is on line 7" in notes


def test_eurostat_sdmx_with_several_indicators(read):
    ds = read("""\
        DATAFLOW,LAST UPDATE,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
        ESTAT:X(1.0),01/01/24 23:00:00,A,DEATHRATE,F,Y_LT1,AT,2019,0.002,
        ESTAT:X(1.0),01/01/24 23:00:00,A,DEATHRATE,F,Y_GE1,AT,2019,0.012,
        ESTAT:X(1.0),01/01/24 23:00:00,A,LIFEXP,F,Y_LT1,AT,2019,84.2,
        """)
    assert ds["rate"].values.ravel().tolist() == [0.002, 0.012]
    assert cell(ds["lifexp"], age=0) == 84.2


def test_statistics_canada(read):
    start = '"2019","Yukon","2016A0002","Age at time of death, '
    middle = '"Both sexes","Number of deaths","Number","223"'
    ds, notes = noting(
        read,
        '\ufeff"REF_DATE","GEO","DGUID","Age at time of death","Sex","Characteristics","UOM",'
        '"UOM_ID","VECTOR","COORDINATE","VALUE","STATUS","DECIMALS"\n'
        f'{start}all ages",{middle},"v1","1.1","9","","0"\n'
        f'{start}under 1 year",{middle},"v2","1.2","2","","0"\n'
        f'{start}1 year and over",{middle},"v3","1.3","7","","0"\n',
    )
    assert list(ds) == ["deaths"]
    assert ds["deaths"].sel(sex="total", population="Yukon").values.tolist() == [[2, 7]]
    assert "all ages" in notes


def test_who_mortality_database(read):
    ds, _ = noting(
        read,
        """\
        Export date: 1/2/2024 10:00:00 AM
        Source location: a web site, with a comma

        Region Code,Region Name,Country Code,Country Name,Year,Sex,Age group code,Age Group,\
Number,Death rate per 100 000 population
        EU,Europe,ALB,Albania,1987,All,Age_all,[All],30.00000000,9.5,
        EU,Europe,ALB,Albania,1987,All,Age00,[0],10.00000000,1.5,
        EU,Europe,ALB,Albania,1987,All,Age01_over,[1+],20.00000000,2.5,
        EU,Europe,AUT,Austria,1987,All,Age00,[0],40.00000000,3.5,
        EU,Europe,AUT,Austria,1987,Unknown,Age_unknown,[Unknown],0.00000000,,
        """,
    )
    assert list(ds) == ["number", "death_rate_per_100_000_population"]
    assert cell(ds["number"], population="Albania", age=1) == 20
    assert ds["country_code"].values.tolist() == ["ALB", "AUT"]


def test_who_global_health_observatory(read):
    ds = read("""\
        GHO (CODE),GHO (DISPLAY),YEAR (CODE),YEAR (DISPLAY),REGION (DISPLAY),COUNTRY (CODE),\
COUNTRY (DISPLAY),AGEGROUP (CODE),AGEGROUP (DISPLAY),SEX (CODE),Numeric
        L29,nMx - age-specific death rate between ages x and x+n,2019,2019,Africa,NAM,Namibia,\
AGELT1,&lt;1 year,FMLE,0.03
        L29,nMx - age-specific death rate between ages x and x+n,2019,2019,Africa,NAM,Namibia,\
AGE1-4,1-4 years,FMLE,0.002
        """)
    assert ds["rate"].sel(population="Namibia").values.ravel().tolist() == [0.03, 0.002]


def test_australian_bureau_of_statistics(read):
    ds = read("""\
        DATAFLOW,MEASURE: Measure,SEX: Sex,AGE: Age,REGION: Region,\
TIME_PERIOD: Time Period,OBS_VALUE
        ABS:X,4: Deaths,1: Males,A04: 0 - 4,6: Tasmania,2019,12
        ABS:X,4: Deaths,2: Females,A59: 5 - 9,6: Tasmania,2019,3
        """)
    assert cell(ds["deaths"], sex="female", population="6: Tasmania", age=5) == 3


def test_e_stat(read):
    text = """\
"表章項目","性別","年齢(5歳階級)","都道府県 コード","都道府県","時間軸(年次)","value"
"死亡数","男","総数","01000","北海道","2020年","1,234"
"死亡数","男","0\uff5e4歳","01000","北海道","2020年","34"
"死亡数","男","5歳以上","01000","北海道","2020年","1,200"
"死亡数","男","不詳","01000","北海道","2020年","***"
"""
    ds, notes = noting(read, text.encode("cp932"))
    assert ds["deaths"].sel(sex="male", population="北海道", time=2020).values.tolist() == [
        34,
        1200,
    ]
    assert "2 rows" in notes


WONDER = """\
"Notes","State","State Code","Sex","Sex Code","Year","Year Code","Ten-Year Age Groups",\
"Ten-Year Age Groups Code",Deaths,Population,Crude Rate,% of Total Deaths
,"Alabama","01","Female","F","2019 ","2019","< 1 year","1",15,3000,500.0 (Unreliable),25.0%
,"Alabama","01","Female","F","2019 ","2019","1-4 years","1-4",45,9000,500.0,75.0%
"Total","Alabama","01","Female","F","2019 ","2019",,,60,12000,500.0,100.0%
,"Alaska","02","Female","F","2019 ","2019","< 1 year","1",Suppressed,400,Suppressed,Suppressed
"Total",,,,,,,,,60,12400,483.9,100.0%
"---"
"Dataset: Made up, 2019"
"""


def test_cdc_wonder_with_totals(read):
    ds, notes = noting(read, WONDER)
    alabama = ds.sel(population="Alabama", sex="female", time=2019, age=0)
    assert {name: variable.item() for name, variable in alabama.items()} == {
        "deaths": 15,
        "exposure": 3000,
        "crude_rate": 500,
        "percent_of_total_deaths": 0.25,
    }
    assert ds["state_code"].values.tolist() == ["01", "02"]
    assert "left out 2 rows" in notes


def test_cdc_wonder_grouped_by_something_else(read):
    ds, _ = noting(read, WONDER.replace("State", "Race"))
    assert cell(ds["exposure"], population="Alaska", age=0) == 400


def test_world_population_prospects_csv(read):
    ds, _ = noting(
        read,
        """\
        SortOrder,LocID,ISO2_code,Location,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,\
DeathMale,DeathFemale,DeathTotal
        7,516,NA,Namibia,Medium,1950,1950.5,0,0,1,1.125,2.250,3.375
        7,516,NA,Namibia,Medium,1950,1950.5,1+,1,-1,4.125,5.250,9.375
        """,
    )
    assert list(ds) == ["deaths"]
    assert ds["deaths"].sel(age=1).values.ravel().tolist() == [5.25, 4.125, 9.375]


def test_office_for_national_statistics_by_age_and_sex(read):
    ds = read("Code,Name,Year,F0,F1+,M0,M1+\nE06,Hull,2019,1,2,3,4\n")
    assert ds["value"].sel(population="Hull", time=2019).values.tolist() == [[1, 2], [3, 4]]


def test_destatis_with_unnamed_labels(read):
    text = "Gestorbene: Deutschland\n;2019;2020\nunter 1 Jahr;10;11\n1 Jahr und mehr;20;21\n___\n"
    assert read(text)["value"].values.tolist() == [[[10, 20], [11, 21]]]
    assert read(text, age="column 1")["value"].values.tolist() == [[[10, 20], [11, 21]]]


def test_us_life_table_groups_that_share_their_ends(read):
    ds = read("Year,Age (years),qx\n2019,0-1,0.1\n2019,1-5,0.2\n2019,5 and over,1\n")
    assert ds["age"].values.tolist() == [0, 1, 5]
