"""From a check's settings to its solver, problems and baseline."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from optassay.api.merge_settings import solver_for
from optassay.api.problem_names import DEFAULT_PROBLEMS, select
from optassay.config import GIT, CheckConfig
from optassay.errors import UsageError
from optassay.gate.part import Setup
from optassay.gate.past import Past
from optassay.gate.regression.usable_baseline import require_fit
from optassay.gate.storing import OUT_IS_BASELINE
from optassay.judge.own_optimum import require_feasible_optima
from optassay.judge.protocols import TOLERANCES
from optassay.judge.run import Solve
from optassay.judge.settings import Settings
from optassay.loading.project_file import baseline_folder
from optassay.loading.revisions import find_revision
from optassay.problems import is_built_in, problem
from optassay.problems.model import Problem
from optassay.results.baselines import opened
from optassay.results.checked import checked_of
from optassay.results.folder import MANIFEST
from optassay.results.imported import is_imported
from optassay.results.portraits import portrait_of
from optassay.results.results import Results
from optassay.running.campaign import plan


def names_revision(baseline: object) -> bool:
    return isinstance(baseline, str) and baseline.startswith(GIT) and baseline_folder(baseline) is None


def set_up(solver: str | Solve, config: CheckConfig, out: Path | None = None) -> Setup:
    """A baseline that is about to be recorded anew may be missing, damaged or of other settings."""
    config = _completed(config)
    found = solver_for(solver, config)
    renews = _folder_to_renew(config, out)
    may_do_without = renews is not None and not config.equivalent
    baseline, past, unusable = None, None, None
    if names_revision(config.baseline):
        past = Past(find_revision(config.baseline.removeprefix(GIT)), found, config)
    elif config.baseline is not None and (not may_do_without or is_recorded_yet(config)):
        try:
            baseline = _opened(config)
        except UsageError as error:
            if not may_do_without:
                raise
            unusable = str(error)
    if config.accept and baseline is not None and is_imported(baseline):
        raise UsageError(
            f"{renews} holds runs made elsewhere, which --accept could not make again; name another"
        )
    is_own = baseline is not None and not baseline.shipped
    if baseline is not None and is_own:
        config = _with_settings_of(baseline, config)
    if config.problems is not None:
        problems = select(config.problems)
    elif baseline is not None and baseline.problems and (is_own or config.identical):
        problems = _problems_of(baseline)
    else:
        problems = select(DEFAULT_PROBLEMS)
    settings = Settings.of(config)
    require_feasible_optima(problems, settings.protocol)
    if past is not None:
        baseline = replace(plan(found, problems, settings), place=past.place)
    setup = Setup(found, problems, settings, config, baseline, past, renews, unusable)
    if may_do_without and baseline is not None:
        try:
            require_fit(baseline, plan(found, problems, settings))
            checked_of(baseline), portrait_of(baseline)  # each refuses a damaged file
        except UsageError as error:
            is_other = baseline.settings != settings
            return replace(setup, baseline=None, unusable=str(error), starts_anew=is_other)
    return setup


def is_recorded_yet(config: CheckConfig) -> bool:
    """False if the baseline is a folder that holds no results."""
    folder = baseline_folder(config.baseline)
    return folder is None or (folder / MANIFEST).is_file()


def without_baseline(config: CheckConfig) -> CheckConfig:
    dropped = {"baseline": None, "identical": False, "equivalent": False}
    return replace(config, **dropped, given=config.given - dropped.keys())  # type: ignore[arg-type]


def _opened(config: CheckConfig) -> Results:
    if is_recorded_yet(config):
        return opened(config.baseline)
    advice = "To record that baseline, repeat this check with --accept."
    if isinstance(config.baseline, Path) and config.baseline.is_absolute():  # no misspelt shipped one, then
        raise UsageError(f"{config.baseline} holds no results. {advice}")
    try:
        return opened(config.baseline)
    except UsageError as error:
        raise UsageError(f"{error}\n{advice}") from None


def _completed(config: CheckConfig) -> CheckConfig:
    if config.full and config.implements is None:
        raise UsageError("--full needs --implements and the name of a paper")
    for name in ("identical", "equivalent"):
        if getattr(config, name) and config.baseline is None:
            raise UsageError(f"--{name} needs a --baseline to be {name} to")
    if config.accept:
        config = replace(config, identical=False, equivalent=False)
    if config.implements is not None and "min_success" not in config.given:
        config = replace(config, min_success=0.0)  # the claims are the demand; some references miss this one
    if config.implements == "de" and "contract" not in config.given:
        config = replace(config, contract=False)  # it is about constraints, and that paper has none
    return config


def _folder_to_renew(config: CheckConfig, out: Path | None) -> Path | None:
    folder = baseline_folder(config.baseline)
    is_out = folder is not None and out is not None and os.path.realpath(folder) == os.path.realpath(out)
    if config.accept and folder is None:
        if names_revision(config.baseline):
            raise UsageError(
                f"{config.baseline} stores nothing to accept: a change counts once it is merged. To let a "
                "deliberate one through, check it without --baseline"
            )
        raise UsageError(
            "--accept needs a folder of your own as the baseline: pass --baseline ./DIR, or set "
            'baseline = "DIR" in [tool.optassay]'
        )
    if config.accept and out is not None and not is_out:
        raise UsageError(f"--accept stores the runs in the baseline, {folder}; drop --out")
    if is_out and config.identical:
        raise UsageError(OUT_IS_BASELINE)
    return folder if config.accept or is_out else None


def _with_settings_of(baseline: Results, config: CheckConfig) -> CheckConfig:
    """Those that were not given. Its tolerances belong to its protocol."""
    stored = baseline.settings
    theirs: dict[str, Any] = stored.keywords() | {"seed": stored.seed, "until": stored.until}
    if "protocol" in config.given and config.protocol != stored.protocol.name:
        theirs = {name: value for name, value in theirs.items() if name not in TOLERANCES}
    taken = {name: value for name, value in theirs.items() if name not in config.given}
    config = replace(config, **taken, given=config.given | taken.keys())
    if config.accept and "runs" not in config.given:
        return replace(config, runs=max(baseline.planned.values(), default=config.runs))
    return config


def _problems_of(baseline: Results) -> list[Problem]:
    """Without the variants of those that it holds. Names are only looked up: a folder never runs code."""
    names = list(baseline.problems)
    if own := [name for name in names if not is_built_in(name)]:
        raise UsageError(f"the baseline holds your own problem {own[0]}; say where it is with --problems")
    return [problem(name) for name in names if "~" not in name or name.partition("~")[0] not in names]
