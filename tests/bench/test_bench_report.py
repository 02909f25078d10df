from itertools import product
from pathlib import Path

import pytest

from guided_ms import InvalidInputError
from guided_ms._bench.curves import gap_curves
from guided_ms._bench.records import read_records
from guided_ms._bench.statistics import Series, compare
from guided_ms._cli import main

SAMPLE = Path(__file__).parent / "samples" / "results-format-1.csv"


def table_rows(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]


def exact_p_value(differences):
    """The share of all ways to sign the ranks whose positive ranks sum to no more than ours."""
    ranked = list(enumerate(sorted(differences, key=abs), start=1))
    ours = sum(rank for rank, difference in ranked if difference > 0)
    sums = [sum(signed) for signed in product(*[(0, rank) for rank, _ in ranked])]
    return sum(total <= ours for total in sums) / len(sums)


def test_wilcoxon_against_enumeration():
    differences = [-0.5, -0.4, 0.1, -0.9, -0.2, 0.3, -0.7, -0.8, -1.1]
    first = Series("first", {"tie": 1.0, "unpaired": 9.0} | dict(enumerate(differences)))
    second = Series("second", {"tie": 1.0} | dict.fromkeys(range(9), 0.0))

    test = compare(first, second)
    assert (test.wins, test.ties, test.losses) == (7, 1, 2)
    assert test.p_better == pytest.approx(exact_p_value(differences))
    assert test.p_worse == pytest.approx(exact_p_value([-d for d in differences]))

    costs = {"tie": 100} | dict.fromkeys(range(9), 100) | {2: 5000}
    differences[2] *= 50
    assert compare(first, second, costs).p_better == pytest.approx(exact_p_value(differences))


def test_equal_solvers_do_not_differ():
    series = Series("same", {"a": 0.1, "b": 0.0})
    assert compare(series, series).p_better == 1


def test_the_report_of_a_stored_file(capsys):
    assert main(["bench", "--report", str(SAMPLE)]) == 0
    _, per_instance, per_node = capsys.readouterr().out.split("## ")

    rows = table_rows(per_instance)
    assert ["a", "100", "2.000", "10.000"] in rows
    assert ["b", "200.5*", "0.000", "failed"] in rows
    gaps, times = ["1.000", "1.000", "2.000", "0.500"], ["2.00", "2.10", "2.00", "0.30"]
    assert ["one", "2", *gaps, "3/3", *times, "2.000"] in rows
    assert ["one", "two", "1", "0", "0", "0.5", "1", "no"] in rows
    assert 'two failed 1 run (b): it crashed, "badly"' in per_instance
    assert ["a", "100", "0.000"] in table_rows(per_node)


def test_a_report_is_narrowed_and_quotes_only_the_same_instances(tmp_path, capsys):
    (tmp_path / "paper.csv").write_text("instance,optimal,their_best_gap\na,100,4\nb,1,8\nc,1,50\n")
    (tmp_path / "tuning.txt").write_text("b\n")
    options = ["--quote", tmp_path / "paper.csv", "--exclude", tmp_path / "tuning.txt"]
    assert main(["bench", "--report", str(SAMPLE), "-t", "2", "-s", "two", *map(str, options)]) == 0

    rows = table_rows(capsys.readouterr().out)
    means = {row[0]: row[2] for row in rows if len(row) > 4}
    assert means.keys() >= {"two", "their-best (quoted)"} and "one" not in means
    assert (means["two"], means["their-best (quoted)"]) == ("10.000", "4.000")


def test_curves_use_the_instances_that_every_point_has(tmp_path):
    records = list(read_records(SAMPLE).values())
    curves, instances = gap_curves(records)
    assert instances == 1
    assert [gap for _, gap in curves["two"]] == pytest.approx([10.0])
    assert sorted(gap for _, gap in curves["one"]) == pytest.approx([0.0, 2.0])

    assert main(["bench", "--report", str(SAMPLE), "--plot", str(tmp_path / "gaps.svg")]) == 0
    assert "mean gap over 1 instance," in (tmp_path / "gaps.svg").read_text()


def test_a_plot_needs_a_report_and_a_solved_instance(tmp_path, capsys):
    picture = ["--plot", str(tmp_path / "gaps.png")]
    assert main(["bench", str(tmp_path), *picture]) != 0
    assert "--report" in capsys.readouterr().err
    failed = [record for record in read_records(SAMPLE).values() if record.status != "ok"]
    with pytest.raises(InvalidInputError, match="no instance was solved"):
        gap_curves(failed)
