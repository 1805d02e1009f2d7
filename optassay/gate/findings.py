"""What a check found, and the verdict that the findings add up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

PASS, FAIL, INCONCLUSIVE, XFAIL, SKIP = "pass", "FAIL", "inconclusive", "xfail", "skip"
WARNING = "warning"
RECORDED = "recorded"
"""The name of the finding of a check that stored its runs, and demanded nothing of them."""
ACCEPTED = "(accepted)"
"""It starts the message of a failure that --accept has made a warning."""
FAULT, CHANGE, BIAS, DEMAND = KINDS_OF_FAILURE = "fault", "change", "bias", "demand"
"""From the gravest: the solver is wrong; differs from its baseline; is biased; is not good enough."""


@dataclass(frozen=True)
class Finding:
    part: str
    """The name of one of `gate.PARTS`."""
    name: str
    outcome: str
    """pass, FAIL, warning, inconclusive (too little evidence either way), xfail (as declared) or skip."""
    message: str
    repeat: str = ""
    """The command that repeats the check."""
    figures: dict[str, Any] = field(default_factory=dict)
    fault: bool = False
    """It failed because a run raised, hung or crashed."""
    replay: str = ""
    """If it rests on one run, the command that replays that run."""
    failure: str | None = None
    """If it failed, which of `KINDS_OF_FAILURE` that is."""
    advisory: bool = False
    """With these settings it could only warn, and not fail."""

    @property
    def failed(self) -> bool:
        return self.outcome == FAIL

    def explanation(self) -> str:
        replay = f"\nreplay: {self.replay}" if self.replay not in ("", self.repeat) else ""
        return f"{self.message}\nrepeat: {self.repeat}{replay}"


def passes(findings: Sequence[Finding]) -> bool:
    """A gate in which nothing could have failed does not pass, unless only warnings were asked for."""
    counted = [finding for finding in findings if not finding.advisory] or findings
    outcomes = {finding.outcome for finding in counted}
    return FAIL not in outcomes and bool(outcomes & {PASS, INCONCLUSIVE, WARNING})


def gravest_failure(findings: Sequence[Finding]) -> str | None:
    kinds = {finding.failure for finding in findings}
    return next((kind for kind in KINDS_OF_FAILURE if kind in kinds), None)


def broken_steps(findings: Sequence[Finding]) -> list[Finding]:
    """Those that show that the solver does not follow its paper."""
    return [each for each in findings if each.part == "steps" and each.failure == FAULT and not each.fault]
