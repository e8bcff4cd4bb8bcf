"""`wearline fit` reads the layouts of other tools, and refuses what a file leaves open."""

import pytest
from typer.testing import CliRunner

from pipelines.cli.app import app
from pipelines.cli.life_table import read_life_table
from pipelines.errors import UsageError

F, S = "failure", "suspension"
PLAIN = [(F, 10, 0, 1), (S, 30, 0, 1), (F, 25, 0, 1)]
COUNTED = [(F, 10, 0, 2), (S, 30, 0, 7), (F, 25, 0, 1)]
INTERVALS = [(F, 0, 10, 2), (F, 10, 20, 3), (S, 20, 0, 7)]


def read(tmp_path, text, **options):
    (file := tmp_path / "lives.csv").write_text(text.replace("/", "\n") + "\n")
    rows = read_life_table(file, options, None).sort_values("line").fillna({"age_upper": 0})
    return list(rows[["event", "age", "age_upper", "count"]].itertuples(index=False, name=None))


LAYOUTS = {
    "minitab": ("Time,Censor,Frequency/10,F,2/30,C,7/25,F,1", COUNTED),
    "minitab intervals": ("Start,End,Freq/*,10,2/10,20,3/20,*,7", INTERVALS),
    "weibull++": ("Number in State,State F or S,State End Time,Subset ID/2,F,10,/7,S,30,/1,F,25,", COUNTED),
    "weibull++ times": ("State F or S,Time to F or S (hr)/F,10/S,30/F,25", PLAIN),
    "weibull++ intervals": (
        "Number in State,Last Inspected,State F or S,State End Time/2,0,F,10/3,10,F,20/7,15,S,20",
        INTERVALS,
    ),
    "jmp": ("Hours,Status,Weight/10,Failed,2/30,Censored,7/25,Failed,1", COUNTED),
    "jmp intervals": ("Start Time,End Time,Count/.,10,2/10,20,3/20,.,7", INTERVALS),
    "lifelines": (",T,E/0,10,1/1,30,0/2,25,1", PLAIN),
    "lifelines names": ("id,duration,observed,weights/7,10,True,2/9,30,False,7/4,25,True,1", COUNTED),
    "lifelines intervals": ("lower_bound,upper_bound,weights/0,10,2/10,20,3/20,inf,7", INTERVALS),
    "surpyval": ("x,c,n/10,0,2/30,1,7/25,0,1", COUNTED),
    "surpyval intervals": ("xl,xr,n/0,10,2/10,20,3/20,inf,7", INTERVALS),
    "reliability": ("category,time,quantity/F,10,2/C,30,7/F,25,1", COUNTED),
    "reliability lists": ("failures,right_censored/10,30/25,", PLAIN),
    "censor, in words": ("Time,Censor/10,no/30,yes/25,no", PLAIN),
    "thousands": ("Time;State;Freq/10,5;F;2/30;S;1.200", [(F, 10.5, 0, 2), (S, 30, 0, 1200)]),
    "suspended": ("hours,suspended/10,0/30,1/25,0", PLAIN),
    "still running": ("Still running?,km/no,10/yes,30/no,25", PLAIN),
    "row number": ("Unit,Hours,Status/1,10,F/2,30,S/3,25,F", PLAIN),
    "serial number": (
        "Serial,Load,Cycles,Result/5512,3.5,10,broken/7781,2.5,30,intact/1209,1.5,25,broken",
        PLAIN,
    ),
    "no header": ("10 F/30 S/25 F", PLAIN),
    "bare list": ("10/30/25", [(F, age, 0, 1) for age in (10, 30, 25)]),
    "stopped test": ("t,Censor/10,0/25,0/30,1/30,1/30,1", [PLAIN[0], PLAIN[2], *[PLAIN[1]] * 3]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(tmp_path, layout):
    assert read(tmp_path, LAYOUTS[layout][0]) == LAYOUTS[layout][1]


@pytest.mark.parametrize(
    ("text", "option", "options"),
    [
        ("Time,Censor/10,0/30,1/25,0", "--failed", {"failed": "0"}),
        ("time,status/10,2/30,1/25,2", "--failed", {"failed": "2"}),
        ("hours,flag/10,1/30,0/25,1", "--status", {"status": "flag", "failed": "1"}),
        ("hours,outcome/10,kaputt/30,heil/25,kaputt", "--status", {"status": "outcome", "failed": "kaputt"}),
        ("hours,km,status/10,4,F/30,5,S/25,9,F", "--age", {"age": "hours"}),
    ],
)
def test_what_is_not_proven_is_refused_with_its_option(tmp_path, text, option, options):
    with pytest.raises(UsageError, match=option):
        read(tmp_path, text)
    assert read(tmp_path, text, **options) == PLAIN


def test_it_says_which_columns_it_used_and_left(tmp_path, capsys):
    rows = read(tmp_path, "Hours,Shift/10,a/30,b/25,a", status="none")
    out, told = capsys.readouterr()
    assert {row[0] for row in rows} == {F} and not out
    assert "Hours as age" in told and "Every row is a failure" in told and "Not used: Shift" in told


def test_several_values_can_mean_a_failure(tmp_path):
    (file := tmp_path / "lives.csv").write_text("time,status\n10,1\n30,0\n25,2\n40,2\n55,1\n")
    result = CliRunner().invoke(app, ["fit", str(file), "--failed", "1", "--failed", "2"])
    assert "4 failures, 1 suspension" in result.output
    with pytest.raises(UsageError, match="--failed is '3'"):
        read_life_table(file, {"failed": ["1", "3"]}, None)


def test_a_covariate_is_said_to_be_used_and_taken_for_nothing_else(tmp_path, capsys):
    (file := tmp_path / "lives.csv").write_text(
        "Hours,Coated,Site,Note\n10,1,a,w\n30,0,b,x\n25,1,a,y\n9,0,c,z\n"
    )
    rows = read_life_table(file, {"status": "none"}, None, ["coated"])
    told = capsys.readouterr().err
    assert "Hours as age, Coated as covariate" in told and "Not used: Note." in told
    assert [dict(pairs)["Coated"] for pairs in rows.attributes] == ["1", "0", "1", "0"]
    file.write_text("Hours,Coated\n10,1\n30,0\n25,1\n9,0\n")
    assert set(read_life_table(file, {}, None, ["Coated"]).event) == {F}
