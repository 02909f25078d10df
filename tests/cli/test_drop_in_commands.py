import itertools
import re
from pathlib import Path

import pytest
import vrplib
from oracles import optimal_cost

from guided_ms import Instance
from guided_ms._cli import dimacs, hgs
from guided_ms._formats import read_instance, read_solution, write_instance


def test_hgs_writes_both_files(run):
    assert run("small.vrp a.out -t 0.2 -seed -3 -log 0", hgs.main) == (0, "", "")
    text = Path("a.out").read_text()
    assert re.fullmatch(r"(Route #\d+:( \d+)+\n)+Cost \d+\n", text)
    assert read_instance("small.vrp").check(vrplib.read_solution("a.out")["routes"]) == []

    rows = [line.split(";") for line in Path("a.out.PG.csv").read_text().splitlines()]
    assert {(path, seed) for path, seed, _, _ in rows} == {("small.vrp", "-3")}
    for earlier, later in itertools.pairwise(rows):
        assert float(later[2]) < float(earlier[2]) and float(later[3]) >= float(earlier[3])
    assert rows[-1][2] == text.split()[-1]


@pytest.mark.parametrize(("flags", "rule"), [("", "nearest"), ("-round 0", "none")])
def test_hgs_rounds_unless_told_not_to_even_for_fractional_coordinates(run, flags, rule):
    Path("half.vrp").write_text(Path("six.vrp").read_text().replace("1 50 50", "1 50.5 50"))
    assert run(f"half.vrp a.sol -it 500 {flags}", hgs.main).status == 0
    best = optimal_cost(read_instance("half.vrp", rule))
    assert read_solution("a.sol").cost == pytest.approx(best)


def test_hgs_accepts_its_tuning_flags_with_a_notice(run):
    status, _, err = run("six.vrp a.csv -it 1 -log 0 -lambda 40 -targetFeasible 0.2", hgs.main)
    assert status == 0
    assert err == "notice: HGS-CVRP's tuning flags do nothing here: -lambda -targetFeasible\n"
    assert Path("a.csv").read_text().startswith("Route #1:")


def test_hgs_refusals(run, no_search):
    run("six.vrp", hgs.main).refused("solution")
    run("six.vrp a.sol -colour 3", hgs.main).refused("-colour")
    run("six.vrp six.vrp", hgs.main).refused("input")
    run("six.vrp a.sol -veh 2", hgs.main).refused(status=1)
    Path("a.sol.PG.csv").mkdir()
    run("six.vrp a.sol", hgs.main).refused("a.sol.PG.csv")


def test_dimacs_streams_improvements_in_an_empty_environment(start):
    """Act as the controller: read solutions while the solver runs, check them, then kill it."""
    instance = read_instance("small.vrp")
    process = start("small.vrp 1 300", module="guided_ms._cli.dimacs", env={})
    routes, costs = [], []
    while len(costs) < 2:
        line = process.stdout.readline()
        if match := re.fullmatch(rf"Route #{len(routes) + 1}:((?: \d+)+)\n", line):
            routes.append([int(node) for node in match[1].split()])
        else:
            assert line == f"Cost {instance.cost(routes)}\n"
            assert instance.check(routes) == []
            costs.append(instance.cost(routes))
            routes = []
    assert process.poll() is None
    assert costs[1] < costs[0]


@pytest.mark.parametrize(("kind", "rule"), [(0, "none"), (1, "nearest")])
def test_dimacs_type_chooses_the_rounding(run, kind, rule):
    status, out, _ = run(f"six.vrp {kind} 0.6", dimacs.main)
    assert status == 0
    assert float(out.split()[-1]) == pytest.approx(optimal_cost(read_instance("six.vrp", rule)))


def test_dimacs_takes_a_matrix_as_given(run):
    write_instance("m.vrp", Instance.from_matrix([[0, 1.25], [2.5, 0]], [0, 1], 1))
    assert run("m.vrp 2 1", dimacs.main) == (0, "Route #1: 1\nCost 3.75\n", "")


@pytest.mark.parametrize("line", ["six.vrp 1", "six.vrp 3 10", "six.vrp 1 soon", "six.vrp 1 -4"])
def test_dimacs_refusals(run, line):
    run(line, dimacs.main).refused("SECONDS")
