"""Files as their publishers ship them, against the figures that come with them."""

import pytest

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read

SALES = "Electricity Sales to Ultimate Customers"
# file, options, number of series, the series to check, its length, and some of its values
FILES = [
    ("spain_bdsice_electricidad.xlsx", {}, 1, "y", 754, {"1958-01-01": 1236.3, "2020-10-01": 19593.37743}),
    ("sweden_semicolon.csv", {}, 1, "y", 300, {"1990-01-01": 15249, "2014-12-01": 16120}),
    ("eurostat_sdmx_greece.csv", {}, 1, "Greece", 202, {"2008-01-01": 4751, "2024-10-01": 3526.756}),
    ("eurostat_nrg_cb_em.xlsx", {}, 41, "Belgium", 206, {"2008-01-01": 8400, "2025-02-01": 6599.151}),
    ("eia_MER_T07_06.csv", {"id_col": "MSN"}, 7, "ESRCPUS", 574, {"1973-01-01": 52840.231}),
    ("eia_Table_7.1_Electricity_Overview.xlsx", {"value_col": SALES}, 1, "y", 608,
     {"1973-01-01": 144.505, "2023-08-01": 389.914}),
    ("uk_ET_5.5_AUG_22.xlsx", {"sheet": "Month", "value_col": "Total sales to consumers"}, 1, "y", 330,
     {"1995-01-01": 25.64, "2022-06-01": 18.9939}),
    ("brazil_ons_CARGA_ENERGIA_2022.csv", {}, 4, "N", 365, {"2022-01-01": 5036.49695833}),
    ("peru_coes_DemandaCOES_cut.xlsx", {"value_col": "EJECUTADO", "aggregate": "energy"}, 1, "y", 366,
     {"2020-01-01": 125299.76, "2020-12-31": 146435.04}),
    ("uk_neso_demanddata_2009_cut.csv", {"value_col": "ND", "aggregate": "sum"}, 1, "y", 303,
     {"2009-01-01": 1789321, "2009-03-29": 1577532, "2009-10-25": 1523341}),
    ("us_ercot_Native_Load_2025.xlsx", {"aggregate": "sum"}, 9, "ERCOT", 31,
     {"2025-01-01": 1088909.49, "2025-01-31": 1116598.42}),
    ("korea_jeju_kpx_hourly_wide.csv", {"aggregate": "sum"}, 1, "y", 365, {"2025-01-01": 16855.883}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "options", "count", "series", "length", "values"), FILES, ids=[f[0] for f in FILES])
def test_published_file(shared_data, name, options, count, series, length, values):
    table = read(shared_data / "raw" / name, **options)
    y = table[table["unique_id"] == series].set_index("ds")["y"]
    assert (table["unique_id"].nunique(), len(y)) == (count, length)
    assert {day: y[day] for day in values} == pytest.approx(values, abs=0.005)


@pytest.mark.parametrize("name", [file[0] for file in FILES if "value_col" in file[1]])
def test_several_measures_are_not_taken_for_series(shared_data, name):
    with pytest.raises(ForecastnetError, match=r"several columns could be the demand.*--value-col"):
        read(shared_data / "raw" / name, aggregate="sum")
