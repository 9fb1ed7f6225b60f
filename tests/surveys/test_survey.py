import csv
import io
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy import stats

import jaxgames
from jaxgames.jobs.surveys.answers import Answer, Log, read_answers
from jaxgames.jobs.surveys.schedule import Schedule

PAPER = Path(__file__).parents[2] / "examples" / "halim-survey.csv"


def test_the_papers_tables(cli, tmp_path):
    code, out, _ = cli("survey", PAPER, "--json", "--svg", tmp_path / "chart.svg")
    records = [json.loads(line) for line in out.splitlines()]
    assert code == 0 and [r["liked"] for r in records] == [0.8, 0.7, 0.9, 0.1]
    assert [r["c"] for r in records] == [0.8, 0.7, 0.8, None]
    for r in records[:3]:
        interval = stats.binomtest(round(10 * r["liked"]), 10).proportion_ci(method="wilson")
        assert r["liked_interval"] == pytest.approx(interval, abs=1e-6)
        trials = r["yes"], r["yes"] + r["no"]
        assert r["p"] == pytest.approx(stats.binomtest(*trials).pvalue)
        assert r["p_one_sided"] == pytest.approx(
            stats.binomtest(*trials, alternative="greater").pvalue
        )
    assert "80%    49% to 94%" in cli("survey", PAPER)[1]


@pytest.mark.parametrize(
    ("delimiter", "encoding", "first_row"),
    [(";", "utf-8-sig", 0), ("\t", "utf-16", 1), (",", "cp1252", 2)],
)
def test_as_a_spreadsheet_saves_them(tmp_path, delimiter, encoding, first_row):
    point = "," if delimiter == ";" else "."
    rows = [
        [
            f"{cell}{point}0" if cell.isdigit() else cell if "-" in cell else cell.title()
            for cell in row
        ]
        for row in csv.reader(PAPER.read_text().splitlines()[first_row:])
    ]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([*rows, [""] * 6])
    (tmp_path / "saved.csv").write_bytes(text.getvalue().encode(encoding))
    assert jaxgames.survey([tmp_path / "saved.csv", PAPER]) == jaxgames.survey(PAPER)
    assert jaxgames.survey(tmp_path / "saved.csv") == jaxgames.survey(PAPER)


@pytest.mark.parametrize("spellings", [("3", "\uff13"), ("Zo\u00eb", "Zoe\u0308")])
def test_two_spellings_of_a_name_are_one_subject(tmp_path, spellings):
    rows = "{},g,1,liked\n{},g,2,disliked".format(*spellings)
    (tmp_path / "survey.csv").write_text(rows, encoding="utf-8")
    assert [(r["subjects"], r["liked"]) for r in jaxgames.survey(tmp_path / "survey.csv")] == [
        (1, 0)
    ]


def test_names_stay_text(cli, tmp_path):
    answer = Answer("=1+1", '<script> "a", $b$', 1, "liked")
    Log(path := tmp_path / "survey.csv").add(answer)
    assert read_answers([path]) == [answer] and "\n'=1+1," in path.read_text()
    assert cli("survey", path, "--svg", tmp_path / "chart.svg")[0] == 0
    assert answer.game in "".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "found no answers"),
        ("a,g,1,likd", "line 2, rating: found 'likd' (did you mean 'liked'?)"),
        ("a,g,one,liked", "line 2, run: found 'one'"),
        (",g,1,liked", "line 2, subject"),
        ("a,g,1,liked\na,g,1,neutral", "line 3: found a second answer"),
        ("a,g,,,b,2", "better: found '2'"),
        ("a,g,,,b,yes\na,g,,,c,yes", "one baseline"),
    ],
)
def test_bad_files(cli, tmp_path, rows, message):
    (tmp_path / "bad.csv").write_text(f"subject,game,run,rating,baseline,better\n{rows}")
    code, out, err = cli("survey", tmp_path / "bad.csv")
    assert (code, out) == (2, "") and message in err


def test_a_log_spoils_nothing(tmp_path, monkeypatch):
    (foreign := tmp_path / "foreign.csv").write_text(text := "subject;game;run;rating\na;g;1;liked")
    with pytest.raises(jaxgames.InputError, match="another form"):
        Log(foreign)
    assert foreign.read_text() == text

    log = Log(tmp_path / "survey.csv")
    log.add(first := Answer("a", "g", 1, "liked"))
    with monkeypatch.context() as patch, pytest.raises(jaxgames.InputError, match="No space"):
        patch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space")))
        log.add(Answer("a", "g", 2, "liked"))
    assert log.answers() == [first]


def test_every_game_comes_first_for_some_subjects(tmp_path):
    schedule = Schedule(tmp_path / "survey.csv", list("abcd"), None, seed=0)
    firsts = [schedule.next_question(f"subject {n}").blank.game for n in range(400)]
    assert stats.chisquare([firsts.count(name) for name in "abcd"]).pvalue > 0.01
