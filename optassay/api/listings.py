"""What the suite holds: the work of the commands `problems`, `solvers` and `baselines`."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from textwrap import shorten
from typing import Any

from optassay.judge import budgets
from optassay.loading.solvers import registered
from optassay.problems import CATALOGUE, GROUPS
from optassay.problems.variants import KINDS
from optassay.render.display import Displayed, Part
from optassay.render.tables import Table
from optassay.results.baselines import listed

_LONGEST_GROUP_SHOWN = 5
_ABOUT_WIDTH = 40
"""Enough to name a design. The JSON has the whole sentence."""


@dataclass(frozen=True, repr=False)
class Listing(Displayed):
    document: dict[str, Any]
    table: Table

    def to_dict(self) -> dict[str, Any]:
        return self.document

    def parts(self) -> Sequence[Part]:
        return [self.table]


def problems() -> Listing:
    items, rows = [], []
    for name, p in CATALOGUE.items():
        f, status = p.optimum.f, p.optimum.status
        counts = {"n": p.n, "n_discrete": len(p.discrete), "n_ineq": p.n_ineq, "n_eq": p.n_eq}
        about = _first_sentence(p.formula.__doc__ or "")
        items.append({"name": name, **counts, "f": f, "status": status, "about": about})
        short = shorten(about, _ABOUT_WIDTH, placeholder="...")
        rows.append([name, *map(str, counts.values()), f"{f:.12g}", status, short])
    groups = "; ".join(
        f"{name} ({len(names) if len(names) > _LONGEST_GROUP_SHOWN else ', '.join(names)})"
        for name, names in GROUPS.items()
    )
    note = f"Groups: {groups}.\nplanted-SEED is generated from its seed, with a known optimum.\n"
    note += f"For a variant, add one of {', '.join(f'~{kind}' for kind in KINDS)}."
    table = Table(["Problem", "n", "Discrete", "g", "h", "f*", "Status", "About"], rows, note=note)
    return Listing({"problems": items, "groups": GROUPS}, table)


def _first_sentence(docstring: str) -> str:
    plain = " ".join(docstring.replace("`", "").split())
    return plain.partition(". ")[0].rstrip(".")


def solvers() -> Listing:
    items = list(map(_describe_solver, registered().values()))
    rows = [[item["name"], item["about"], ", ".join(item["options"])] for item in items]
    return Listing({"solvers": items}, Table(["Solver", "What it is", "Options"], rows))


def _describe_solver(point: EntryPoint) -> dict[str, Any]:
    try:
        function = point.load()
        about = (inspect.getdoc(function) or "").partition("\n")[0]
        further = list(inspect.signature(function).parameters.values())[2:]
    except Exception as error:  # another package's broken solver must not hide the rest
        about, further = f"cannot be loaded: {error!r}", []
    options = {p.name: None if p.default is p.empty else p.default for p in further}
    return {"name": point.name, "target": point.value, "about": about, "options": options}


def baselines() -> Listing:
    items = listed()
    rows = [[b.name, b.protocol, budgets.describe(b.budget), str(b.runs), str(b.problems)] for b in items]
    note = "Each name serves in `compare` and as `check --baseline`. Runs are on each problem."
    table = Table(["Baseline", "Protocol", "Budget", "Runs", "Problems"], rows, note=note)
    return Listing({"baselines": list(map(vars, items))}, table)
