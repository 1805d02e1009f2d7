from pathlib import Path

import pytest

from optassay.scoring import reading

CLEAN = """problem,run,evaluations,f,x1,x2,x3
g24,1,1250,-5.508013,2.3295202,3.178493,
g12,2,168,-0.99999999,5.0,5.001,5.0
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page and title": f"Résultats, « problem » n° 1\n\n{CLEAN}".encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": f"sep=;\n{EUROPEAN.replace('1250', '1.250')}".encode(),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{c}"' for c in line.split(";")) for line in EUROPEAN.split()
    ).encode(),
    "capitals and padding": CLEAN.upper().replace(",", " , ").encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n").encode(),
    "fortran": CLEAN.replace("2.3295202", "0.23295202D+01").replace("5.001", "5001.0d-3").encode(),
    "padded by R": CLEAN.replace(",\n", ",NA\n").encode(),
    "an index and a remark": "".join(
        f"{i or ''},{line},note\n" for i, line in enumerate(CLEAN.split())
    ).encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "a typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
}


@pytest.fixture
def score(cli):
    def call(data, *words):
        Path("points.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        return cli("score", "points.csv", "--json", *words)

    return call


def test_a_clean_file(score):
    finished = score(CLEAN)
    assert finished.code == 0
    assert [
        (r["problem"], r["run"], r["evaluations_to_target"], r["x"], r["success"])
        for r in finished.json["runs"]
    ] == [
        ("g24", 1, 1250, [2.3295202, 3.178493], True),
        ("g12", 2, 168, [5, 5.001, 5], True),
    ]


@pytest.mark.parametrize("name", SAVED_AS)
def test_files_as_people_save_them(score, name):
    assert score(SAVED_AS[name]).json == score(CLEAN).json


def test_a_claimed_f_is_not_believed(score):
    finished = score(
        "problem,x1,x2,f\ng24,1,0,-5.508\ng24,2.3295202,3.178493,-5.51\ng24,2.3295202,3.178493,-5.50802\ng24,3,4,-7"
    )
    assert finished.code == 1
    assert [(r["claim_differs"], r["feasible"], r["success"]) for r in finished.json["runs"]] == [
        (True, True, False),
        (False, True, True),  # rounded
        (True, True, True),
        (False, False, False),
    ]


def test_an_ambiguous_number_is_never_guessed(score):
    text = "problem;x1;x2\ng24;1,250;2\n"
    assert "line 2: '1,250' is ambiguous" in score(text).err
    assert [score(text, "--decimal", mark).json["runs"][0]["x"][0] for mark in ("comma", "point")] == [
        1.25,
        1250,
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no line of the first 50 is a header"),
        ("problem,x1,x2\n", "no points"),
        ("problem,x1,x1\n", "line 1: the column x1 appears twice"),
        ("problem,x0,x1\n", "number the variables from x1"),
        ("problem,x1,x2\n\ng24,1\n", "line 3: g24 has 2 variables, but x2 is missing"),
        ("problem,x1,x2,x3\ng24,1,2,3\n", "line 2: g24 has 2 variables, but x3 has a value"),
        ("problem,x1,x2\ng99,1,2\n", "line 2: unknown problem 'g99'"),
        ("problem,x1,x2\ng24,1,two\n", "line 2: x2 is 'two'"),
        ("problem,x1,x2\ng24,1,nan\n", "line 2: x2 is 'nan'"),
        ("problem,x1,x2\ng24,1,5,2,5\n", "line 2: it has a value in a column without a header"),
        ("problem;x1;x2\ng24;1,5;2\ng24;1.5;2\n", "line 3: '1.5' and '1,5' on line 2"),
        ('problem,x1,x2\ng24,"1,2\ng24,1,2\n', "line 2"),
        ("problem,x1,x2,run\ng24,1,2,1.5\n", "line 2: run is '1.5'"),
        (b"PK\x03\x04", "save it as CSV"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(score, data, message):
    finished = score(data)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


def test_the_limits(score, monkeypatch):
    assert "limit of 20 MB" in score(b"0" * (reading.MAX_BYTES + 1)).err
    monkeypatch.setattr(reading, "MAX_ROWS", 1)
    assert "more than 1 rows" in score(CLEAN).err
