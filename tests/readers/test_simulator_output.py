"""NetLogo, Mesa and hubverse files."""

import pytest

SPREADSHEET = """"BehaviorSpace results (NetLogo 6.4.0)","Spreadsheet version 2.0"
"ponds.nlogo"
"shade"
"[run number]","1","1","2","2","3","3"
"shade","0.5",,"0.5",,"0.9",
"[total steps]","2","2","2","2","2","2"

"{heading}","[step]","frogs","[step]","frogs","[step]","frogs"
{early},"2","10","2","14","2","3"
"""


@pytest.mark.parametrize(
    ("heading", "early"), [("[final value]", ""), ("[all run data]", ',"1","99","1","98","1","97"\n')]
)
def test_newer_netlogo_spreadsheets(cli, write, heading, early):
    file = write("sheet.csv", SPREADSHEET.format(heading=heading, early=early))
    found = cli.json("runs", file, "--where", "shade=0.5")
    assert (found["runs"], found["estimate"]) == (2, 12)


def test_the_real_netlogo_files(cli, external):
    table, sheet = (external / "netlogo" / f"butterfly_6.1.0-{kind}.csv" for kind in ("table", "spreadsheet"))
    for file in (table, sheet):
        assert "--where q=0" in cli.refusal("runs", file, "--column", "corridor-width")
        assert cli.json("runs", file, "--column", "corridor-width", "--where", "q=0")["runs"] == 10
    found = cli.json("runs", table, "--column", "corridor-width", "--where", "q=0")
    assert found["estimate"] == pytest.approx(742.204, abs=5e-4)


def test_the_real_mesa_file_is_four_settings_not_250_runs(cli, external):
    file = external / "mesa" / "BankReservesModel_Data.csv"
    assert "not replicates" in cli.refusal("runs", file, "--column", "Rich")
    pooled = ["--where", "init_people=*", "--where", "rich_threshold=*"]
    assert cli.json("runs", file, "--column", "Rich", *pooled)["runs"] == 4


def test_the_real_hubverse_forecast_is_judged_by_location(cli, external):
    folder = external / "hubverse"
    found = cli.json(
        "check", "--observed", folder / "time-series.csv", "--simulated", next(folder.glob("2022*"))
    )
    alabama = next(group for group in found["groups"] if group["group"] == "01")
    assert [site["observed"] for site in alabama["per_site"]] == [226, 261, 351, 223]
    assert [site["mean"] for site in alabama["per_site"]] == pytest.approx([358.75, 284.25, 196.80, 140.90])
    assert (len(found["groups"]), found["runs"], found["y2"]["p"]) == (5, 100, None)
    assert "joint only within" in " ".join(found["notes"])
