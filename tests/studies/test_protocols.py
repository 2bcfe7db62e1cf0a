import numpy as np
import pytest

from host.settings.data import DataSettings
from host.settings.model import ModelSettings
from host.settings.signal import SignalSettings
from myoforge.studies import Subject, cross, load_subjects
from myoforge.studies.planning import Windows
from myoforge.studies.protocols import PROTOCOLS
from myoforge.studies.significance import kruskal_wallis, pairwise_rank_sums, rank_sum

ARM = cross("test", ["lda"], ["mav"], ModelSettings(labelling="majority"), SignalSettings())[0]


def samples_under(examples, rows):
    window = examples.front_end.window
    return {
        (recording, sample)
        for recording, end in zip(examples.recording[rows], examples.ends[rows], strict=True)
        for sample in range(end - window, end, 5)
    }


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_protocol_shares_samples_with_its_test_windows_only_if_it_says_so(name, planted):
    rules = PROTOCOLS[name]
    subjects = [
        Subject(str(seed), [planted([1], seed, channels=2, repetitions=7)], test_reps=(3,))
        for seed in range(1 + rules.across_subjects)
    ]
    pool = Windows(subjects, ARM).pool
    for split in rules.splits(pool, 0):
        for fit in split.fits:
            seen = fit.train if split.prior is None else np.r_[fit.train, split.prior]
            shared = samples_under(pool.examples, seen) & samples_under(pool.examples, fit.test)
            assert len(seen) and len(fit.test) and bool(shared) == rules.leaks


def test_the_papers_splits_have_the_papers_sizes(planted):
    pool = Windows([Subject("a", [planted([1], channels=2, repetitions=7)])], ARM).pool
    ninapro, ahsan, futamata = (
        PROTOCOLS[name].splits(pool, 0)[0].fits[0]
        for name in ("ninapro", "ahsan-split", "futamata-split")
    )
    assert set(pool.examples.groups[ninapro.test]) == {2, 5, 7}
    assert len(ahsan.test) == round(0.15 * len(pool.examples))
    assert (len(futamata.train), len(futamata.test)) == (14, 140)
    assert futamata.train.tolist() == futamata.test[::10].tolist()


def test_the_user_is_never_among_the_others(people):
    pool = Windows(load_subjects(DataSettings(train=(str(people),))), ARM).pool
    for user, split in enumerate(PROTOCOLS["relearn"].splits(pool, 0)):
        assert user not in pool.subject[split.prior]
        assert {owner for fit in split.fits for owner in pool.subject[fit.test]} == {user}


def test_rank_tests_by_hand():
    # Of the 20 ways to share six ranks between two groups, two are this far apart.
    assert rank_sum([1, 2, 3], [4, 5, 6]) == pytest.approx(2 / 20)
    # H = 12 / 90 * (6² + 15² + 24²) / 3 - 30 = 7.2, and two degrees of freedom give exp(-H / 2).
    assert kruskal_wallis([[1, 2, 3], [4, 5, 6], [7, 8, 9]]) == pytest.approx(np.exp(-3.6))
    pairs = pairwise_rank_sums({"a": [1, 2, 3], "b": [4, 5, 6], "c": [1.5, 2.5, 4.5]})
    assert [pair.p for pair in pairs] == pytest.approx([0.1, 0.7, 0.2])
    assert [pair.p_holm for pair in pairs] == pytest.approx([0.3, 0.7, 0.4])


def test_equal_scores_do_not_differ():
    assert rank_sum([1, 1], [1, 1]) == kruskal_wallis([[1, 1], [1, 1]]) == 1
