"""Random jobs keep every promise. TRAJPLAN_RANDOM_PATHS gives other seeds, as COUNT or FIRST:END."""

import os

import numpy as np
import pytest

import trajplan
from tests.properties import extreme, ordinary, relations
from tests.properties.kinds import KINDS, made, random_case, seed_range, seeds_of
from tests.properties.promises import Outcome, judged

SEEDS = seed_range(os.environ.get("TRAJPLAN_RANDOM_PATHS", "600"))
BATCH = 100  # cases in a test
RELATED = range(SEEDS.start // 20, SEEDS.stop // 20)
FOUND_FAULTS = (
    13,
    68,
    135,
    269,
    299,
    430,
    815,
    919,
    996,
    1210,
    1331,
    1604,
    1919,
    2654,
    2947,
    4612,
    5627,
    5648,
    9572,
    9592,
    13751,
    14927,
    15483,
    18213,
    18937,
    21135,
    24027,
    27069,
    27875,
    99115,
)  # seeds


def batches():
    for kind in KINDS:
        seeds = seeds_of(kind, SEEDS)
        for first in range(0, len(seeds), BATCH):
            yield pytest.param(kind, seeds[first : first + BATCH], id=f"{kind} from {seeds[first]}")


@pytest.mark.parametrize(("kind", "seeds"), list(batches()))
def test_a_random_job_keeps_every_promise(kind, seeds):
    found = {outcome: [] for outcome in Outcome}
    for seed in seeds:
        try:
            found[judged(random_case(kind, seed))].append(seed)
        except Exception as error:
            error.add_note(f"To see the job: python -m benchmarks.random_paths --kind '{kind}' --show {seed}")
            raise
    assert len(found[Outcome.FELL_BACK]) <= 1, found
    assert len(found[Outcome.REFUSED]) <= 1 + len(seeds) / 4, found


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_can_be_split_at_any_seed(kind):
    parts = [seeds_of(kind, seed_range(text)) for text in ("7", "7:600", "600:601", "601:1300")]
    assert [seed for part in parts for seed in part] == list(seeds_of(kind, seed_range("1300")))


@pytest.mark.parametrize("text", ["0", "9:3", "-5:5", "1:9:2", ":9", "many"])
def test_a_range_without_seeds_is_refused(text):
    with pytest.raises(ValueError, match=r"range of seeds|invalid literal"):
        seed_range(text)


def test_an_axis_that_leaves_a_hold_early_does_not_creep_back():
    assert judged(random_case("travel", 1155)) == Outcome.KEPT


@pytest.mark.parametrize("seed", FOUND_FAULTS)
def test_slivers_cusps_and_extreme_limits_need_no_fallback(seed):
    assert judged(random_case("extreme", seed)) == Outcome.KEPT


@pytest.fixture(scope="module")
def timed_cases():
    cases = [made([step], 2 * seed) for seed in RELATED for step in (ordinary.polyline, extreme.polyline)]
    return [(case, case.solve().duration) for case in cases]


@pytest.mark.parametrize("change", relations.NEUTRAL)
def test_a_neutral_change_leaves_the_time_alone(change, timed_cases):
    for seed, (case, duration) in enumerate(timed_cases):
        changed = change(case, np.random.default_rng(seed))
        assert trajplan.solve(changed).duration == pytest.approx(duration, rel=1e-4), (case.job, changed)


def test_scale_leaves_the_time_alone_where_no_overshoot_is_counted_in_micrometres(timed_cases):
    for seed, (case, _) in enumerate(timed_cases):
        jobs = case.job, relations.scaled(case, np.random.default_rng(seed))
        small, large = (trajplan.solve(job, overrides={"method.swing": True}).duration for job in jobs)
        assert large == pytest.approx(small, rel=1e-4), jobs


@pytest.mark.parametrize("change", relations.LOOSER)
def test_a_looser_job_is_not_slower(change, timed_cases):
    for seed, (case, duration) in enumerate(timed_cases):
        changed = change(case, np.random.default_rng(seed))
        assert trajplan.solve(changed).duration <= duration * 1.005, (case.job, changed)
