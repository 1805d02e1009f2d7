"""The rule, the recorded verdicts and the report."""

import re
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from support import ROOT, made_up

import optassay
from optassay.claims import agreement, kinds, reproduce, verdicts
from optassay.claims.measurement import Case, Measurement
from optassay.claims.reporting import (
    causes,
    claim_tables,
    estimates,
    fairness,
    lude_loops,
    provenance,
    report,
    rivals,
)
from optassay.claims.rule import Band, Estimate, above, overall
from optassay.claims.studies import FRESH_SEED, PAPERS, Evidence, campaigns, document, trials
from optassay.problems.golden_data import golden_folder
from optassay.results.results import describe_problem, same_problem
from optassay.stats.summary import costs, final_values, summarise

pytestmark = pytest.mark.xdist_group("claims")


@pytest.fixture(scope="module")
def evidence():
    return Evidence.recorded()


@pytest.fixture(scope="module")
def judged(evidence):
    return verdicts.judge(evidence)


@pytest.mark.parametrize(
    ("estimate", "verdict"),
    [
        ((50, 40, 70), "better"),
        ((50, 40, 90), "reproduced"),
        ((120, 110, 124), "reproduced"),
        ((120, 110, 130), "inconclusive"),
        ((140, 95, 200), "inconclusive"),
        ((inf, 90, inf), "inconclusive"),
        ((100, -inf, inf), "inconclusive"),
        ((140, 126, 200), "not reproduced"),
        ((inf, inf, inf), "not reproduced"),
    ],
)
def test_the_rule_for_a_figure(estimate, verdict):
    assert Band(80, 125, less_is_better=True).verdict(Estimate(*estimate)) == verdict


def test_a_statement_has_the_same_rule():
    intervals = [(0.55, 0.9), (0.45, 0.9), (0.1, 0.45), (0.5, 0.5)]
    assert [above(0.5).verdict(Estimate(0.5, *ends)) for ends in intervals] == [
        "reproduced",
        "inconclusive",
        "not reproduced",
        "not reproduced",
    ]
    assert Band(80, 125).verdict(Estimate(50, 40, 70)) == "not reproduced"


def test_a_claim_is_as_good_as_its_worst_figure():
    assert overall(["better", "reproduced"]) == "reproduced"
    assert overall(["better", "inconclusive"]) == "inconclusive"
    assert overall(["inconclusive", "not reproduced", "better"]) == "not reproduced"


def measured(kind, figure, runs, study="hybrid-table7", budget=1000):
    """A kind of claim on g24, with the same made-up runs in every arm of the study."""
    results = replace(optassay.load("hybrid-table7"), records=runs)
    results.settings = replace(results.settings, budget=budget)
    evidence = Evidence({c.folder: results for c in campaigns() if c.study.startswith(study)})
    return kinds.KINDS[kind](Case({"study": study}, "g24", figure, evidence))


def test_a_run_that_never_stops_does_not_stop_at_the_optimum():
    runs = [replace(run, status="budget" if run.run < 5 else "done") for run in made_up("g24", [9] * 25)]
    assert measured("successes", 1.0, runs).estimate.value == 0.8


@pytest.mark.parametrize(("figure", "verdict"), [(900, "not reproduced"), (5000, "inconclusive")])
def test_runs_that_reach_their_budget_refute_no_count_beyond_it(figure, verdict):
    assert measured("beats", figure, made_up("g24", [None] * 25)).verdict == verdict


def test_the_interval_of_equal_medians_holds_one():
    estimate = measured("insensitive", None, made_up("g24", range(500, 550)), "hybrid-w").estimate
    assert estimate.low == estimate.value == 1 < estimate.high < 1.1


def test_the_papers_counts_are_in_order():
    rows = [
        figure
        for name in PAPERS
        for claim in document(name)["claims"]
        for figure in claim.get("figures", {}).values()
    ]
    triples = [figure for figure in rows if isinstance(figure, list)]
    assert triples
    assert triples == [sorted(triple) for triple in triples]


def test_every_study_is_recorded_whole_under_its_settings(evidence):
    for campaign in campaigns():
        results = evidence.results[campaign.folder]
        assert (results.solver["label"], results.solver["options"], results.settings) == (
            campaign.solver,
            campaign.options,
            campaign.settings(),
        )
        assert {name: len(runs) for name, runs in results.by_problem().items()} == dict.fromkeys(
            campaign.problems, campaign.runs
        )
        assert not [record for record in results.records if record.challenge]
    for name, stored in evidence.results["hybrid"].problems.items():
        assert same_problem(
            stored, describe_problem(optassay.problem(name), evidence.results["hybrid"].settings.protocol)
        )
    assert sum(path.stat().st_size for path in golden_folder("baselines").rglob("*")) < 5_000_000


def test_the_verdicts_are_the_pinned_ones(judged):
    assert verdicts.as_pins(judged) == verdicts.pinned()


def test_a_worsened_verdict_is_reported(judged):
    item = next(item for item in judged if item.keys("better"))
    rows = [replace(row, verdict="reproduced") if row.verdict == "better" else row for row in item.rows]
    assert verdicts.worsened(judged) == []
    assert len(verdicts.worsened([replace(item, rows=rows)])) == len(item.keys("better"))


def test_a_cause_is_stated_only_for_failing_rows_and_names_its_experiment(judged):
    holding = {item.claim["statement"] for item in judged if item.verdict in ("reproduced", "better")}
    causes = [(item, cause) for item in judged for cause in item.claim.get("causes", [])]
    assert causes
    for item, cause in causes:
        assert set(cause["of"]) <= set(item.keys("not reproduced"))
        assert cause["experiment"] in holding


def test_few_claims_are_inconclusive_and_our_own_tests_are_not_counted(judged):
    counts = claim_tables.counts(judged)
    assert sum(counts.values()) == sum(not item.own for item in judged) < len(judged)
    assert 10 * counts["inconclusive"] <= sum(counts.values()) - counts["not testable"]


def test_both_sides_of_every_reading_and_experiment_ran_on_the_fresh_seed(evidence):
    stated = [name for paper in PAPERS for name in trials(paper)]
    assert [trial.name for trial in verdicts.judge_trials(evidence)] == stated
    seeds = {("@" in c.study, evidence.results[c.folder].settings.seed) for c in campaigns()}
    assert seeds == {(False, 0), (True, FRESH_SEED)}


@pytest.mark.parametrize(
    ("unchanged", "changed", "text"),
    [
        ((50, 45, 55), (99, 97, 100), "x. In the experiment `e`, the figure holds."),
        ((50, 45, 55), (85, 80, 90), "x. In the experiment `e`, over half of the gap closes, but not all."),
        ((50, 45, 55), (85, 70, 99), "not established. It is not shown to hold under `e`."),
        ((99, 97, 100), (99, 97, 100), "not established. It is not shown to hold under `e`."),
        (
            (inf, 400, inf),
            (200, 190, 210),
            "x. In the experiment `e`, over half of the gap closes, but not all.",
        ),
        ((inf, 300, inf), (200, 190, 210), "not established. It is not shown to hold under `e`."),
        ((inf, inf, inf), (200, 190, 210), "not established. It is not shown to hold under `e`."),
    ],
)
def test_an_experiment_gives_a_cause_only_if_it_mends_most_of_a_failure(unchanged, changed, text):
    sides = [Measurement(Band(96, 104), Estimate(*side), "", "", "", "") for side in (unchanged, changed)]
    rows, claim = [verdicts.Row("g01", side.verdict, side) for side in sides], {}
    trial = verdicts.Trial("", "e", {"cause": "x"}, [verdicts.Contrast(claim, *rows)])
    item = verdicts.Judged("", claim, [verdicts.Row("g01", "not reproduced", None)])
    assert [cause.text for cause in causes.causes(item, [trial])] == [text]


def contrast_of(claim, ours, other):
    return verdicts.Contrast(claim, verdicts.Row("g01", ours, None), verdicts.Row("g01", other, None))


@pytest.mark.parametrize(
    ("entry", "ours", "other", "kind"),
    [
        ({"passage": "p"}, "not reproduced", "better", "mended"),
        ({"passage": "p", "cause": "c"}, "inconclusive", "reproduced", "mended"),
        ({"passage": "p"}, "not reproduced", "inconclusive", "undecided"),
        ({"passage": "p"}, "reproduced", "reproduced", "undecided"),
        ({"passage": "p"}, "not reproduced", "not reproduced", "fails always"),
        ({"cause": "c"}, "not reproduced", "reproduced", "fails always"),
    ],
)
def test_only_a_reading_of_the_paper_can_mend_a_failure(entry, ours, other, kind):
    claim = {}
    item = verdicts.Judged("", claim, [verdicts.Row("g01", "not reproduced", None)])
    tried = [verdicts.Trial("", "t", entry, [contrast_of(claim, ours, other)])]
    assert fairness.counts([item], tried) == ({kind: 1}, {kind: 1})
    assert fairness.counts([replace(item, claim={})], tried)[0] == {"fails always": 1}


def test_a_claim_is_mended_only_if_each_failed_figure_is():
    claim = {}
    item = verdicts.Judged("", claim, [verdicts.Row(key, "not reproduced", None) for key in ("g01", "g02")])
    tried = [verdicts.Trial("", "t", {"passage": "p"}, [contrast_of(claim, "not reproduced", "reproduced")])]
    assert fairness.counts([item], tried) == ({"fails always": 1}, {"mended": 1, "fails always": 1})


def test_the_report_does_not_pass_off_older_runs_as_this_releases(evidence):
    results = evidence.results["hybrid-table9"]
    old, new = (replace(results, versions={"optassay": release}) for release in ("0.1.0", "0.5.0"))
    assert provenance.releases(Evidence({"a": new, "b": new})) == "optassay 0.5.0"
    mixed = provenance.releases(Evidence({"a": new, "b": old, "c": old}))
    assert mixed == "optassay 0.1.0 (2 of the campaigns) and 0.5.0 (1 of the campaigns)"


def test_few_causes_are_open(judged, evidence):
    tried = verdicts.judge_trials(evidence)
    assert sum(cause.is_open for item in judged for cause in causes.causes(item, tried)) <= 7


def share(text):
    hits, count = map(int, re.findall(r"\d+", text))
    return hits / count


def test_the_recorded_estimates_from_gradients_are_mostly_right(evidence):
    counts = estimates.gather(evidence).counts
    assert share(counts["kkt"]) >= 25 / 28
    assert min(share(counts["kkt, suite"]), share(counts["kkt, planted"])) >= 0.95


def test_the_recorded_runs_of_lude_mostly_find_optimum_and_multipliers(evidence):
    loops = lude_loops.gather(evidence)
    solved = {row[0]: row[1] for row in loops.totals.rows}
    assert share(solved["g01-g13"]) >= 0.6
    assert share(loops.multipliers) >= 18 / 25


def test_the_readme_has_the_reports_findings():
    readme, text = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "REPORT.md"))
    headlines = re.findall(r"\*\*(\d.*?)\*\*", text.partition("| Problem |")[0])
    assert (len(headlines), [words for words in headlines if words not in readme]) == (4, [])


def test_the_readme_sets_tuned_beside_the_strongest_rival(evidence):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    first, second = rivals.rankings(evidence).everyone.solvers[:2]
    assert (first, second) == ("tuned", "slsqp-scaled")
    assert f"**{rivals.tuned(evidence).ratios[second]:.2f}x**" in readme


def test_the_report_matches_the_recorded_runs(judged, evidence):
    texts = report.texts(judged, evidence, rivals.rankings(evidence), quick=False, verified=True)
    assert texts == {name: (ROOT / name).read_text(encoding="utf-8") for name in texts}
    assert len(texts["REPORT.md"].encode()) < 35_000


def test_the_recorded_runs_mostly_meet_table_9(evidence):
    (paper,) = (claim["figures"] for claim in document("hybrid")["claims"] if claim["source"] == "Table 9")
    ratios = {
        name: np.median(costs(evidence.runs("hybrid-table9", name))) / row[1] for name, row in paper.items()
    }
    assert sum(ratio <= 1 for ratio in ratios.values()) >= 8
    assert all(ratio <= 2 for name, ratio in ratios.items() if name != "g02")


def test_the_recorded_runs_of_tuned_beat_its_rival(evidence):
    tuned, rival, disguised = (
        {
            problem.partition("~")[0]: summarise(evidence.runs(study, problem))
            for name, problem in evidence
            if name == study
        }
        for study in ("cec2006-tuned", "cec2006-slsqp-restarts", "tuned-disguised")
    )
    assert [s.successes for s in tuned.values()] == [25] * 23
    ratios = [tuned[name].median / rival[name].median for name in tuned if name not in ("g02", "g22")]
    assert (len(ratios), max(ratios) <= 3, np.exp(np.log(ratios).mean()) <= 1.1 * 0.32) == (21, True, True)
    assert np.exp(np.mean([np.log(disguised[name].median / tuned[name].median) for name in tuned])) <= 1.5
    assert all(
        summarise(evidence.runs("tuned-standard", name)).successes == 25 for name in ("p1", "p2", "weld")
    )
    assert (
        np.median(final_values(evidence.runs("tuned-standard", "gripper")))
        <= 1.01 * optassay.optimum("gripper").f
    )


def test_the_ranking_has_one_budget_and_no_single_start(evidence):
    field = rivals.rankings(evidence).everyone
    assert {"cobyla-restarts", "cobyqa-restarts", "pycma-restarts", "slsqp-scaled"} <= set(field.solvers)
    assert {"scipy-cobyla", "scipy-cobyqa", "pycma"}.isdisjoint(field.solvers)
    assert (field.without_traces, field.left_out) == ([], [])
    assert max(r.evaluations or 0 for results in field.results.values() for r in results.records) == 5000


@pytest.mark.parametrize("name", ["slsqp-scaled", "cobyla-restarts", "pymoo-de"])
def test_a_default_run_compares_with_a_shipped_rival(name):
    mine = optassay.run("tuned", problems="g24", runs=3, jobs=0, label="mine")
    assert {row.solver for row in optassay.compare(mine, name, budget=5000).ranking} == {"mine", name}


def test_slower_runs_disagree_with_the_recorded_ones(evidence):
    results = evidence.results["hybrid-table9"]
    slower = [
        replace(r, evaluations_to_target=2 * r.evaluations) if r.success else r for r in results.records
    ]
    assert agreement.disagreements(Evidence({"hybrid-table9": results}), evidence) == []
    assert agreement.disagreements(Evidence({"hybrid-table9": replace(results, records=slower)}), evidence)


def test_a_quick_report_overwrites_neither_a_full_one_nor_a_foreign_file(tmp_path):
    path = tmp_path / "REPORT.md"
    assert reproduce.destination(reproduce.Request(out=tmp_path)) == path
    for text in (report.mark(quick=False), "My own notes"):
        path.write_text(text)
        assert (
            reproduce.destination(reproduce.Request(out=tmp_path)) == tmp_path / "quick-report" / "REPORT.md"
        )
    with pytest.raises(optassay.UsageError, match="left alone"):
        reproduce.destination(reproduce.Request(full=True, out=tmp_path))
    path.rename(tmp_path / "REPORT-APPENDIX.md")
    with pytest.raises(optassay.UsageError, match=r"APPENDIX\.md was not written"):
        reproduce.destination(reproduce.Request(full=True, out=tmp_path))


@pytest.mark.integration
def test_named_studies_run_alone_and_the_recorded_runs_stand_in_for_the_rest(cli, tmp_path):
    finished = cli("reproduce", "--study", "hybrid-proof-p?", "--keep", "kept", "--jobs", 0, "--json")
    assert [path.name for path in (tmp_path / "kept").iterdir()] == ["hybrid-proof-p1"]
    assert (finished.code, len(finished.json["claims"])) == (0, len(verdicts.pinned()))
    again = cli("reproduce", "--study", "hybrid-proof-p?", "--keep", "kept", "--jobs", 0)
    assert "The new runs of hybrid-proof-p? agree with the recorded ones" in again.out
    shown = (
        "The slope of the hybrid's front" in again.out,
        "95% interval" in again.out,
        "EA-PS" in again.out,
    )
    assert shown == (True, True, False)


def test_an_unknown_study_is_named(cli):
    finished = cli("reproduce", "--study", "hybrid-table6,hybrid-prof")
    assert (finished.code, "The nearest names are hybrid-proof" in finished.err) == (2, True)
    assert "reduction-example-true" in cli("reproduce", "--study", "list").err


def error_of(name, factors):
    best = optassay.optimum(name).exact
    found = np.round(np.concatenate([best.multipliers, best.eq_multipliers]) * factors, 12).tolist()
    (record,) = made_up(name, [1])
    return kinds.multiplier_error(replace(record, info={"multipliers": found, "eq_multipliers": []}))


def test_right_multipliers_have_no_error_and_wrong_ones_have():
    """Rounding makes g17's zero multipliers exact, as a solver's would be."""
    assert max(error_of("g17", 1), error_of("g13", 1), error_of("g13", [1, -1, 1])) < 1e-9
    wrong = [error_of("g17", 1.1), error_of("g13", [-1, 1, 1]), error_of("g05", [1, 1, 1, -1, 1])]
    assert wrong == pytest.approx([0.1, 2, 2])


def test_g13_has_the_second_optimum_that_the_error_allows_for():
    problem, x = optassay.problem("g13"), optassay.optimum("g13").x
    (f, _, h), (other_f, _, other_h) = (problem.evaluate(x * signs) for signs in (1, [1, 1, -1, -1, 1]))
    assert (other_f, other_h.tolist()) == (f, (h * [1, -1, 1]).tolist())
