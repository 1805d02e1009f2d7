"""The tables of a comparison."""

import math

from optassay.comparison import pairwise, sweep_table
from optassay.comparison.cec import criteria as cec
from optassay.comparison.cec import entrants, real_world
from optassay.comparison.final_errors import ZERO_NOTE, FinalErrors, error_text
from optassay.comparison.ranking import ALPHA, Ranking
from optassay.comparison.spans import BY_ERROR
from optassay.judge.records import CLAIMED_VALUES
from optassay.render.tables import Table
from optassay.render.text import NOT_RECORDED, evaluations, final_value, first_few, number
from optassay.results.run_tables import FINAL_HEADER, FINAL_NOTE, final_cells
from optassay.stats.summary import rate_interval

_MARKS = {
    "worse": " \N{BLACK DOWN-POINTING TRIANGLE}",
    "better": " \N{BLACK UP-POINTING TRIANGLE}",
    "undecided": "",
}
_LEFT_OUT_NAMED = 6
"""A line's worth, since the note goes into papers. The JSON names every one."""


def all_tables(ranking: Ranking, errors: FinalErrors) -> dict[str, Table]:
    """By the name of the file that each is exported to."""
    tables = {"ranking": standings(ranking)}
    for name, solver in zip(("against-first", "against-winner"), ranking.tested, strict=False):
        tables[name] = pairwise.table(ranking, solver)
    if (pairs := pairwise.post_hoc(ranking)) is not None:
        tables["pairs"] = pairs
    tables["problems"] = by_problem(ranking)
    tables |= errors.tables() | real_world.tables(ranking)
    if ranking.best_found or ranking.by == BY_ERROR:
        tables["final-f"] = final_values(ranking)
    tables |= {sweep.name: sweep_table.table(ranking, sweep) for sweep in sweep_table.sweeps(ranking)}
    if (settings := options(ranking)) is not None:
        tables["options"] = settings
    return tables | cec.tables(ranking) | entrants.tables(ranking)


def options(ranking: Ranking) -> Table | None:
    """Both the given ones and the defaults. A solver that records none has no row, and None is no table."""
    rows = []
    for solver, results in ranking.results.items():
        defaults = results.solver.get("defaults")
        if values := (defaults or {}) | results.solver["options"]:
            text = ", ".join(f"{name} = {value}" for name, value in values.items())
            rows.append(
                [ranking.shown(solver), f"{text}; defaults {NOT_RECORDED}" if defaults is None else text]
            )
    return Table(["Solver", "Options"], rows, "The solvers' options", keys=1) if rows else None


def standings(ranking: Ranking, tested: bool = True, every_column: bool = False) -> Table:
    """The columns of successes are left out of a ranking by error, and where no problem has a target.

    With `every_column` they stay.
    """
    rows = ranking.standings
    means = [row.mean_rank for row in rows]
    columns = {
        "Solver": [f"{means.index(row.mean_rank) + 1}. {ranking.shown(row.solver)}" for row in rows],
        "Mean rank": [f"{row.mean_rank:.2f}" for row in rows],
    }
    of_successes = {
        "Successes": [f"{row.successes}/{row.runs}" for row in rows],
        "95% interval": ["{:.0%}-{:.0%}".format(*rate_interval(row.successes, row.runs)) for row in rows],
        "Always solved": [f"{row.always_solved}/{len(ranking.with_target)}" for row in rows],
    }
    if _shows_successes(ranking) or (every_column and ranking.with_target):
        columns |= of_successes
    elif every_column:
        columns |= dict.fromkeys(of_successes, ["-"] * len(rows))
    columns["Feasible"] = [f"{row.feasible_rate:.0%}" for row in rows]
    columns["Faults"] = [str(row.faults) for row in rows]
    note = (
        "On each problem, runs are ordered by evaluations to the target, and failed runs after them by their "
        "best point."
        if _shows_successes(ranking)
        else "On each problem, feasible runs are ordered by their final f, and the others after them by "
        "their violation."
    )
    note += " Values within the protocol's tolerance or their printed digits are tied."
    if tested:
        columns["Better / undecided / worse than first"] = [
            _against_winner(ranking, row.solver) for row in rows
        ]
        note += (
            f" The last column counts problems against the winner, by rank tests at {ALPHA} with Holm's "
            "correction."
        )
    if ranking.left_out:
        note += f" Left out, as not every solver ran them: {first_few(ranking.left_out, _LEFT_OUT_NAMED)}."
    cells = list(zip(*columns.values(), strict=True))
    title = "Ranking by final error" if ranking.by == BY_ERROR else "Ranking"
    return Table(list(columns), cells, title, note, keys=1, best=_best_standings(ranking))


def _shows_successes(ranking: Ranking) -> bool:
    return bool(ranking.with_target) and ranking.by != BY_ERROR


def _against_winner(ranking: Ranking, solver: str) -> str:
    marks = [mark for (rival, _), mark in ranking.against_leader.items() if rival == solver]
    return " / ".join(str(marks.count(mark)) for mark in pairwise.VERDICTS) if marks else "-"


def _best_standings(ranking: Ranking) -> set[tuple[int, int]]:
    columns: dict[int, list[float]] = {1: [row.mean_rank for row in ranking.standings]}
    if _shows_successes(ranking):
        columns[2] = [-row.successes / row.runs for row in ranking.standings]
        columns[4] = [-row.always_solved for row in ranking.standings]
    return {(row, i) for i, values in columns.items() for row in cec.least(dict(enumerate(values)), ranking)}


def by_problem(ranking: Ranking, ascii_marks: bool = False) -> Table:
    marks = {"worse": " [worse]", "better": " [better]", "undecided": ""} if ascii_marks else _MARKS

    def cell(solver: str, problem: str) -> str:
        return (
            _result(ranking, solver, problem)
            + marks[ranking.against_leader.get((solver, problem), "undecided")]
        )

    rows = [[problem, *(cell(solver, problem) for solver in ranking.solvers)] for problem in ranking.problems]
    best = set()
    for row, problem in enumerate(ranking.problems):
        places = {i: ranking.problem_ranks[problem][solver] for i, solver in enumerate(ranking.solvers, 1)}
        best |= {(row, i) for i in cec.least(places, ranking)}
    notes = []
    if len(ranking.best_found) < len(ranking.problems) and ranking.by == BY_ERROR:
        notes.append(
            "The median of the final f - f*, and the feasible runs. Where the median run is infeasible, the "
            f"cell gives its violation v. {ZERO_NOTE}"
        )
    elif len(ranking.best_found) < len(ranking.problems):
        notes.append(
            "Median evaluations to the target, and successful runs. Where half or more fail, the cell gives "
            "the median error of f after a plus sign, or says that the median run is infeasible; v is the "
            "median violation of a problem with no feasible point."
        )
    if ranking.best_found:
        notes.append("Where no optimum is known, the cell gives the median final f, and the feasible runs.")
    note = " ".join(notes)
    if len(ranking.solvers) > 1:
        note += (
            f"{marks['worse']} and{marks['better']}: significantly worse and better than the winner. Bold, "
            "where it shows, ranks first on that problem by all its runs."
        )
    header = ["Problem", *map(ranking.shown, ranking.solvers)]
    return Table(header, rows, "Each problem", note, keys=1, best=best)


def _result(ranking: Ranking, solver: str, problem: str) -> str:
    s = ranking.summaries[solver][problem]
    if problem in ranking.best_found:
        middle = f"f {final_value(s.median_f)}" if s.median_f < math.inf else final_value(s.median_f)
        return f"{middle} ({s.feasible}/{s.runs})"
    if s.successes is None:
        is_unknown = s.median_violation == math.inf and CLAIMED_VALUES in s.claimed
        return NOT_RECORDED if is_unknown else f"v {number(s.median_violation, 2)}"
    if ranking.by == BY_ERROR:
        return f"{_median_end(ranking, solver, problem)} ({s.feasible}/{s.runs})"
    if s.median_f == math.inf:
        middle = final_value(s.median_f)
    elif 2 * s.successes <= s.runs:
        middle = f"+{number(s.median_f - (ranking.references[problem] or 0.0), 2)}"
    else:
        middle = NOT_RECORDED if s.median is None else evaluations(s.median)
    return f"{middle} ({s.successes}/{s.runs})"


def _median_end(ranking: Ranking, solver: str, problem: str) -> str:
    s = ranking.summaries[solver][problem]
    if s.median_f < math.inf:
        return error_text(ranking, solver, problem, s.median_f - (ranking.references[problem] or 0.0))
    return f"v {s.median_violation:.1e}" if 0 < s.median_violation < math.inf else final_value(math.inf)


def final_values(ranking: Ranking) -> Table:
    """Of the problems without a known optimum, or of all in a ranking by error."""
    rows: list[list[str]] = []
    best = set()
    for problem in ranking.problems if ranking.by == BY_ERROR else ranking.best_found:
        solvers = dict(enumerate(ranking.solvers, len(rows)))
        summaries = {i: ranking.summaries[solver][problem] for i, solver in solvers.items()}
        margins = {i: ranking.margin(solver, problem) for i, solver in solvers.items()}
        for i, s in summaries.items():
            rows.append([problem, ranking.shown(solvers[i]), f"{s.feasible}/{s.runs}", *final_cells(s)])
        for column, name in ((3, "best_f"), (4, "median_f")):
            values = {i: getattr(s, name) for i, s in summaries.items()}
            best |= {(row, column) for row in cec.least(values, ranking, margins)}
    header = ["Problem", "Solver", "Feasible", *FINAL_HEADER]
    title = "Final f" if ranking.by == BY_ERROR else "Final f, where no optimum is known"
    note = f"{FINAL_NOTE} Bold values tie with the best, within the tolerance or their printed digits."
    return Table(header, rows, title, note, keys=2, best=best)
