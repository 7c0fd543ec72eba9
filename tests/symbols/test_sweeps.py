"""The optimum as a formula, and claims about all equilibria for all values."""

import csv
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
import sympy
from cli.running import run
from flint import fmpq
from symbols.lettered import MATRIX, dilemma, one_agent, replayed

import exactvsi
from exactvsi import InputError, example, latex, number, repeated_game, save_sweep, threshold, verify_for_all
from exactvsi.model.parameters import varying
from exactvsi.plots import plot_sweep

ROW = [("[0, 1/7)", "3"), ("[1/7, 1/4)", "8 + 7*discount"), ("[1/4, 1)", "39/4")]
PATIENCE = {"vary": "discount", "average": True, "maximize": "Row", "workers": 1}


def sweep(game, vary=None, **options):
    """In this process, and with the certificate replayed from its file."""
    found = exactvsi.sweep(game, vary, **{"workers": 1} | options)
    claim = replayed(varying(game, vary, average=options.get("average", False)), found.certificate)
    assert (tuple(claim.pieces), tuple(claim.samples)) == (found.pieces, found.samples)
    return found


def listed(found):
    return [(str(interval), str(optimum)) for interval, optimum in found.pieces]


def choice(*rewards):
    """One agent picks a reward, once. So the optimum is the greatest."""
    return one_agent({"s": {f"x{k}": (reward, "end") for k, reward in enumerate(rewards)}, "end": {}}, ["a"])


@pytest.mark.parametrize("equilibrium", ["correlated", "pure", "coarse"])
def test_the_dilemmas_welfare_jumps_where_grim_starts_to_work(equilibrium):
    found = sweep(example("dilemma"), "discount", average=True, equilibrium=equilibrium)
    assert (found.status, listed(found), found.samples) == ("solved", [("[0, 1/7)", "6"), ("[1/7, 1)", "18")], ())


def test_rows_best_in_the_dilemma():
    assert listed(sweep(example("dilemma"), **PATIENCE)) == ROW


def test_a_bound_at_one_discount_holds_with_less_patience(monkeypatch):
    """Below 1/7 nobody cooperates. No formula is sought for the cuts here."""
    monkeypatch.setattr("exactvsi.tuning.SHORT_BITS", ())
    found = sweep(example("dilemma"), "discount", between=(0, "1/8"), samples=3)
    assert listed(found) == [("[0, 1/8]", "6/(1 - discount)")]


def test_breakup_is_worth_the_greater_of_1_and_twice_the_discount():
    found = sweep(example("breakup"), "discount", between=("1/5", "9/10"), maximize="A")
    assert listed(found) == [("[1/5, 1/2)", "1"), ("[1/2, 9/10]", "2*discount")]


def test_a_reward_may_be_the_symbol():
    """Grim sustains (R, R) from R = 3, and no cell has more welfare."""
    game = dilemma(T=5, P=1, S=0, discount="1/2")
    assert listed(sweep(game, "R", between=(3, 5), average=True)) == [("[3, 5]", "2*R")]


def test_a_chance_may_be_the_symbol():
    """Staying pays 1 / (1 - a/2) in all, and leaving 3/2."""
    game = one_agent({"s": {"stay": (1, {"s": "a", "end": "1 - a"}), "go": ("3/2", "end")}, "end": {}}, ["a"])
    assert listed(sweep(game)) == [("[0, 2/3)", "3/2"), ("[2/3, 1]", "2/(2 - a)")]


def test_ends_may_be_irrational_or_infinite_and_poles_are_left_out():
    found = sweep(choice("a^2", 2, "1/(a - 1)"), assume="a > -1")
    *finite, last = listed(found)
    assert finite == [("(-1, 1)", "2"), ("(1, CRootOf(x**3 - x**2 - 1, 0))", "-1/(1 - a)")]
    assert (found.status, last) == ("solved", ("[CRootOf(x**3 - x**2 - 1, 0), oo)", "a**2"))


def test_a_single_value_may_be_a_piece():
    """Row is paid a to go down, and Col loses 1 by it. So only an indifferent Row lets Col have Row's worst."""
    game = repeated_game(pairs=[[(0, 1)], [("a^2", 0)]], discount=0, parameters=["a"], players=["Row", "Col"])
    assert listed(sweep(game, maximize="Col")) == [("(-oo, 0)", "0"), ("{0}", "1"), ("(0, oo)", "0")]


def test_pure_equilibria_may_cease_to_exist():
    """Pennies, except that Col gets a for matching heads. From a = 1 that cell is an equilibrium."""
    pairs = [[(1, "a"), (-1, 1)], [(-1, 1), (1, -1)]]
    found = sweep(repeated_game(pairs=pairs, discount=0, parameters=["a"]), between=(-1, 2), equilibrium="pure")
    assert listed(found) == [("[-1, 1)", "None"), ("[1, 2]", "1 + a")]
    assert "there is no subgame-perfect equilibrium" in latex(found)


def test_an_optimum_that_is_no_rational_function_gets_only_samples(tmp_path):
    found = sweep(example("guessing"), "discount", between=("1/4", "1/2"), maximize="A=-1", samples=3)
    assert (found.status, found.pieces, list(map(str, found.gaps))) == ("stopped", (), ["[1/4, 1/2]"])
    assert found.samples[-1] == (fmpq(1, 2), *[number("1 - sqrt(11/3)")] * 2)
    assert "No formula is proved" in latex(found) and "<table>" in found._repr_html_()
    assert not plot_sweep(found).complete
    save_sweep(found, tmp_path / "table.xlsx")
    at, low, high, exact, formula, _ = list(openpyxl.load_workbook(tmp_path / "table.xlsx").active.values)[-1]
    assert (at, exact, formula) == (0.5, "1/2", None) and low < 1 - (11 / 3) ** 0.5 < high < low + 1e-11


def test_a_time_limit_claims_nothing_that_was_not_proved():
    found = sweep(example("dilemma"), "discount", time_limit=0)
    assert (found.status, found.pieces, found.reason) == ("stopped", (), "the time limit was reached")
    assert verify_for_all(example("dilemma"), at_most=10, time_limit=0, **PATIENCE).verdict == "undecided"


def test_every_kind_of_worker_gives_the_same_pieces():
    game, expected = choice("-a", 1, "a"), [("[-2, -1)", "-a"), ("[-1, 1)", "1"), ("[1, 2]", "a")]
    assert listed(sweep(game, between=(-2, 2), workers=2)) == expected
    with ThreadPoolExecutor(2) as threads:
        assert listed(sweep(game, between=(-2, 2), workers=None, executor=threads)) == expected
        assert threads.submit(int).result() == 0  # it is still the caller's


def test_samples_run_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 1, "processes": False, "protocol": "tcp://"}  # inproc would look for a route to the internet
    local |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with distributed.LocalCluster(host="127.0.0.1", **local) as cluster, distributed.Client(cluster) as client:
        found = sweep(example("dilemma"), **PATIENCE | {"workers": None, "executor": client.get_executor()})
        assert [worker.state.executed_count >= len(ROW) for worker in cluster.workers.values()] == [True]
    assert listed(found) == ROW


@pytest.mark.parametrize(
    ("claim", "assume", "false_from"),
    [
        ({"at_most": "8 + 7*discount"}, (), None),
        ({"at_least": 8 + 7 * sympy.Symbol("discount")}, "1/7 <= discount <= 1/4", None),
        ({"at_least": "8 + 7*discount"}, "1/7 <= discount <= 0.2501", "1/4"),
        ({"at_most": "3 + 42*discount^2"}, "discount <= 1/7", "0.142857"),
        ({"inducible": "Row=8 + 7*discount"}, "1/7 <= discount <= 1/4", None),
    ],
)
def test_formulas_in_claims_about_all_equilibria(claim, assume, false_from):
    game = example("dilemma")
    verdict, lettered = (
        verify_for_all(game, assume=assume, **claim, **PATIENCE),
        varying(game, "discount", average=True),
    )
    assert verdict.verdict == ("refuted" if false_from else "proved")
    if false_from:
        assert verdict.counterexample["discount"] > number(false_from)
        assert not replayed(lettered.at(verdict.counterexample), verdict.certificate).holds
    else:
        assert all(fact.claim.holds for fact in replayed(lettered, verdict.certificate).facts)


def test_a_claim_that_fails_only_at_an_irrational_value_is_not_proved():
    game = repeated_game(pairs=[[(0, 1)], [("(a^2 - 2)^2", 0)]], discount=0, parameters=["a"], players=["Row", "Col"])
    verdict = verify_for_all(game, at_most=0, maximize="Col", assume="a > 0", workers=1)
    assert verdict.verdict == "undecided" and "a = sqrt(2)" in verdict.reason


def test_without_an_equilibrium_every_upper_bound_holds_and_no_lower_one():
    options = {"vary": "discount", "equilibrium": "pure", "workers": 1}
    assert verify_for_all(example("pennies"), at_most="-9 - discount", **options).verdict == "proved"
    assert verify_for_all(example("pennies"), at_least="-9 - discount", **options).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "exact"),
    [
        ({"inducible": "Row=9,Col=9", "average": True}, "1/7"),
        ({"at_most": "19/2", "maximize": "Row", "average": True}, "3/14"),  # 8 + 7g = 19/2
        ({"at_least": 12, "maximize": "Row"}, "4/19"),  # 8 + 7g = 12(1 - g)
        ({"at_least": "sqrt(90)", "maximize": "Row", "average": True}, None),
    ],
)
def test_the_exact_threshold_of_a_claim_about_all_equilibria(claim, exact):
    found = threshold(example("dilemma"), width="1/100", **claim)
    assert found.exact == (exact and number(exact))
    if exact:
        below, above = replayed(
            varying(example("dilemma"), "discount", average="average" in claim), found.certificate
        ).facts
        assert below.interval.high == above.interval.low == found.exact and below.claim.holds != above.claim.holds


@pytest.mark.parametrize(
    ("game", "options", "cause"),
    [
        (example("dilemma"), {}, "no symbol is free"),
        (dilemma(T=5, S=0), {}, "only one symbol may be free here, but R, P, discount are"),
        (choice("a"), {"vary": "b"}, "expected a symbol with no value"),
        (choice("a"), {"between": (1, 1)}, "below the second"),
        (choice("a"), {"between": "01"}, "expected two numbers"),
        (example("dilemma"), {"vary": "discount", "between": (1, 2)}, "no value of discount"),
        (choice("a"), {"samples": 0}, "at least 1"),
        (choice("a"), {"workers": 0}, "at least 1"),
        (choice("a"), {"executor": 4}, "expected a concurrent.futures.Executor"),
    ],
)
def test_bad_sweeps_are_refused(game, options, cause):
    with pytest.raises(InputError, match=cause):
        exactvsi.sweep(game, **options)


def test_a_bound_with_a_pole_is_refused():
    with pytest.raises(InputError, match="divides by zero at a = 1"):
        verify_for_all(choice("a"), at_most="1/(a - 1)")


def test_the_command_writes_json_a_certificate_a_table_and_a_picture(tmp_path):
    proof, table, picture = (tmp_path / name for name in ("proof.json", "table.csv", "picture.svg"))
    options = ("--vary", "discount", "--between", "0", "1/2", "--average", "--maximize", "Row", "--workers", 1)
    done = run("sweep", "dilemma", *options, "--certificate", proof, "--table", table, "--plot", picture, "--json")
    assert (done.code, done.data["samples"], done.data["gaps"]) == (0, [], [])
    assert done.data["pieces"][1] == {"from": "1/7", "to": "1/4", "closed": [True, False], "optimum": "8 + 7*discount"}
    assert (
        "For 1/4 <= discount <= 1/2, the best correlated equilibrium is worth 39/4."
        in run("check", "dilemma", proof).out
    )
    assert ["0.2", "9.4", "9.4", "1/5", "8 + 7*discount", "[1/7, 1/4)"] in csv.reader(table.read_text().splitlines())
    assert picture.read_text().startswith("<?xml")


def test_the_command_exits_with_3_at_a_gap_and_with_2_before_a_bad_output(tmp_path):
    done = run("sweep", "guessing", "--vary", "discount", "--maximize", "A=-1", "--samples", 1, "--json")
    assert (done.code, done.data["pieces"], list(done.data["samples"][0])) == (3, [], ["at", "upper", "value"])
    (path := tmp_path / "pd.csv").write_text(MATRIX)
    for output in (("--table", path), ("--table", tmp_path / "t.ods"), ("--plot", tmp_path / "p.gif")):
        assert run("sweep", path, "--set", "T=5,R=3,P=1,S=0", "--vary", "discount", *output).code == 2
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], MATRIX)
