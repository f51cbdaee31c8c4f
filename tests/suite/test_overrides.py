import pytest

from fishery_common.suite.catalog import find
from fishery_common.suite.overrides import read_overrides
from tests.support import fishery

(PAPER,) = find(["sarkar2022"])
YAML = "# toxicité\n\ngamma1: 5e-6  # µ\nE: 3\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            YAML.encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        YAML.replace("\n", "\r\n").encode(),
        "# \N{HORIZONTAL ELLIPSIS} “so”\ngamma1: 5E-06\nE: '3'".encode("cp1252"),
        b"---\ngamma1:\t0.000005\nE: 3.0\n...\n",
        b'{"gamma1": 5e-6, "E": "3"}',
        b'// Mine\n{"gamma1": 5e-6, /* was 11 */ "E": 3}',
        b'# Mine\n{"gamma1": 5e-6,  # toxicity\n "E": 3}',
        '{\r\n\t"gamma1":"5e-6",\r\n\t"E":3\r\n}'.encode("utf-16"),
        "γ₁: 5×10⁻⁶\nE: 3".encode(),
        b"# Mine\ngamma_1 = 5e-6  # toxicity: low\nE: float = 3\n",
        b"% MATLAB\ngamma1 = 5e-6; E = 3; % effort\n",
        b"gamma1 = 5e-6;\r\n%{\r\nk = 1;\r\n%}\r\nE = 3 % effort, r = 2\r\n",
        b"gamma1 = 5e-6\n/*\nk = 1\n*/\nE = 3\n#{\nr = 1",
        b"[parameters]\n; k = 1\ngamma1 = 5e-6 ; toxicity\n  ;r = 1; s = 1\nE = 300 %\n",
        b"gamma1 = 5e-6, E = 3",
        b"par gamma1=5e-6,E=3",
        b"gamma1=5e-6 E=3",
        pytest.param(b"gamma1 = 5e-6;" + b" " * 2000 + b"E = 3", id="long line"),
        b",name,value\n0,gamma1,5e-6\n1,E,3\n",
        b",0\ngamma1,5e-6\nE,3\n",
        b",gamma1,E\n0,5e-6,3\n",
        b";gamma1;5e-6\n;E;3\n",
        b"Parameter,Symbol,Value\ntoxicity,gamma1,5e-6\n% was,k,1\neffort,E,3\n",
        b"gamma1 <- 5e-6\nE <- 3\n",
        b'[parameters]\ngamma1 = "5e-6"\nE = 3\n',
        b"gamma1,5e-6\nE,3\n",
        b"unit,Value,Parameter\nper day,5e-6,gamma1\nboats,3,E\n",
        b'Table 1: values,\n\n"name","value"\r\n"gamma1", "5e-6"\r\nE,3,\r\n,\r\n',
        b"sep=;\nName;Wert\ngamma1;0,000005\nE;3\n",
        "γ1\t5E-06\nE\t3\n".encode("utf-16"),
        b'{"format": 1, "paper": "sarkar2022", "citation": "https://doi.org/x /*", "claims": [{}],'
        b' "parameters": {"gamma1": 5e-6, "E": 3}}',
    ],
)
def test_how_a_file_was_saved_changes_nothing(tmp_path, data):
    (tmp_path / "f").write_bytes(data)
    assert read_overrides(PAPER, [], [tmp_path / "f"]) == {"gamma1": 5e-6, "E": 3}


def test_the_command_line_wins_over_a_file_and_zero_is_valid(tmp_path):
    (tmp_path / "f").write_text(YAML, "utf-8")
    assert read_overrides(PAPER, [("E", "0"), ("gamma2", "0")], [tmp_path / "f"]) == {
        "gamma1": 5e-6,
        "E": 0,
        "gamma2": 0,
    }


def test_the_command_line_takes_any_spelling():
    assert read_overrides(PAPER, [("γ1", "1e−5"), ("E", "1/4")], []) == {"gamma1": 1e-5, "E": 0.25}


def refusal(folder, *arguments):
    process = fishery("replicate", *arguments, cwd=folder)
    assert process.returncode == 2
    assert not (folder / "results").exists()
    (line,) = process.stderr.splitlines()
    return line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sarkar2022 -p gama1 1", ["'gama1'", "did you mean 'gamma1'"]),
        ("sarkar2022 -p e 1", ["'e'", "did you mean 'E'"]),
        ("sarkar2022 -p E 0,5", ["'E'", "comma"]),
        ("sarkar2022 -p E high", ["'E'", "text"]),
        ("sarkar2022 -p E True", ["'E'", "boolean"]),
        ("sarkar2022 -p E nan", ["'E'", "finite"]),
        ("sarkar2022 -p E 1e999", ["'E'", "finite"]),
        ("sarkar2022 -p E -1", ["'E'", "non-negative"]),
        ("sarkar2022 -p k 0", ["'k'", "positive"]),
        ("sarkar2022 -p E 1 -p E 2", ["'E'", "repeated"]),
        ("sarkar2022 -f absent.yaml", ["absent.yaml", "No such file"]),
        ("sarkar2021", ["did you mean 'sarkar2022'"]),
        ("absent.ipynb", ["absent.ipynb"]),
        ("-p E 1", ["'E'", "exactly one paper"]),
        ("kar2005 sarkar2022 -p E 1", ["exactly one paper"]),
    ],
)
def test_bad_arguments_are_refused_in_one_line(tmp_path, arguments, words):
    line = refusal(tmp_path, *arguments.split())
    assert [word for word in words if word not in line] == []


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("E: yes", "boolean"),
        ('{"E": true}', "boolean"),
        ('{"E": NaN}', "finite"),
        ("E: .inf", "finite"),
        ("E: 0,5", "comma"),
        ("E:", "empty"),
        ("E: 1\nE: 2", "repeated"),
        ('{"E": 1, "E": 2}', "repeated"),
        ("E 1", "malformed"),
        ("E = 1\nr", "line 2"),
        ("E,0,5", "comma"),
        ("name,value\nEE,NA\nk,4", "'EE'"),
        ("unheard of,NA\nk,4", "'unheard of'"),
        ("gama1,high\nk,4", "'gama1'"),
        ("name,value\nk,4\n,5", "not a parameter"),
        ("name,value,unit\ndelta,5,%", "per cent"),
        ("delta = 5 % per year", "text"),
        ("k = 80 ; E = 0.5", "on each line"),
        ("%{\n%{\n%}\nE = 1\n%}", "line 5"),
        ("E;1,234", "comma"),
        ("E;0,5\nk;1.200", "thousands"),
        ("gama1,1\nE,1", "did you mean"),
        ("gamma1: 1\ngamma_1: 2", "repeated"),
        ('{"format": 1, "paper": "kar2005", "parameters": {"E": 1}}', "kar2005"),
        ('{"E": 1', "malformed"),
        ("[1, 2]", "malformed"),
        pytest.param("#" * 1_000_001, "1 MB", id="large"),
        pytest.param("E: " + "[" * 100_000, "nested", id="deep"),
        pytest.param('{"E":' * 100_000, "nested", id="deep JSON"),
        ("E: &a [1, 1]\nr: &b [*a, *a]\nk: [*b, *b]", "nested"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, word):
    (tmp_path / "f").write_text(text)
    with pytest.raises(ValueError, match=word):
        read_overrides(PAPER, [], [tmp_path / "f"])
