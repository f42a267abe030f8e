"""The read-out in `decoding/` against slow, obvious versions."""

import numpy as np
import pytest
from scipy.fft import dct
from scipy.stats import f as f_law
from threadpoolctl import threadpool_info, threadpool_limits

import subpop_core as subpop
from subpop_core.decoding import discriminant, time_scales
from subpop_core.decoding.features import Features, variance_stabilised
from subpop_core.decoding.read_out import Templates, fit
from subpop_core.execution.blas import one_blas_thread

RECORDING = subpop.simulate("rate-code", 1, individual=1, noise=0.5, repetitions=8)
RECORDING = RECORDING.select_trials(np.arange(2, RECORDING.n_trials))  # unequal repetitions
FEATURES, LABELS = Features.of(RECORDING), RECORDING.trial_stimuli
BOTH = np.array([FEATURES.counts, variance_stabilised(FEATURES.counts.astype("f"))])
TEMPLATES = Templates.of(FEATURES, LABELS)


def means_of(x, labels):
    return np.array([x[labels == s].mean(axis=0) for s in range(labels.max() + 1)])


def weighted_cosines():
    """(lines, trials, cosines)."""
    x = (BOTH * TEMPLATES.discriminant.blend[:, :, None]).sum(axis=0, dtype=float)
    x = dct(x - x.mean(axis=1, keepdims=True), norm="ortho")
    return x * TEMPLATES.discriminant.scale[:, None]


def test_features_are_histograms_with_both_edges_inside():
    recording = subpop.Recording.from_trains([[[0, 0.3, 1], [0.5]]], "ab", window=(0, 1))
    assert Features.of(recording, scales=3).counts.tolist() == [[[1, 1, 0, 1], [0, 0, 1, 0]]]
    expected = np.histogram(RECORDING.train("2", 3), 64, (0.2, 0.7))[0]
    assert Features.of(RECORDING, (0.2, 0.7)).counts[1, 3].tolist() == expected.tolist()
    assert np.array_equal(FEATURES.coarsest(1).counts[:, :, 0], RECORDING.spike_counts)


def test_counts_beyond_a_byte_survive_pooling():
    dense = subpop.Recording.from_trains([[np.linspace(0, 0.01, 200)]] * 2, "a", window=(0, 1))
    assert Features.of(dense).of_lines([[0, 1], [1]]).counts[:, 0, 0].tolist() == [400, 200]


def test_signal_shares_are_posterior_means_under_the_f_law(monkeypatch):
    monkeypatch.setattr(time_scales, "_fitted_prior", lambda fits: np.ones(fits.shape[1]))
    ratios, above, below = np.array([[[9.0, 1.1, 3.0]], [[3, 3, 6]], [[30, 30, 60]]])
    spread, given = 1 + time_scales._SIGNAL_TO_NOISE, time_scales._given_profile()
    fits = [
        f_law.pdf(r / spread, a, b) / spread
        for r, a, b in zip(*ratios, *above, *below, strict=True)
    ]
    joint = np.einsum("a,b,c,ap,bp,cp->abc", *fits, *given[:3], optimize=True)
    expected = [np.moveaxis(joint, k, 0).sum(axis=(1, 2)) @ (1 - 1 / spread) for k in range(3)]
    shares = time_scales.signal_shares(ratios, above, below)[0]
    assert shares == pytest.approx(np.array(expected) / joint.sum())


@pytest.mark.parametrize("lines", [[0], [0, 1, 2]], ids=["few cosines", "more than trials"])
def test_the_discriminant_equals_a_ridge_solved_in_full(lines, monkeypatch):
    monkeypatch.setattr(discriminant, "_WEAKEST", 0)
    monkeypatch.setattr(discriminant, "_shrinkage", lambda *_: 3.0)
    rows = np.hstack(weighted_cosines()[lines])
    means, shares = means_of(rows, LABELS), TEMPLATES.discriminant.shares[lines].ravel()
    noise, typical = rows - means[LABELS], (shares**2).sum() / shares.sum()
    covariance = noise.T @ noise / (len(rows) - len(means))
    ridge = 3 * typical
    weights = (ridge + typical) * means @ np.linalg.inv(covariance + ridge * np.eye(len(shares)))
    expected = rows @ weights.T - (weights * means * shares).sum(axis=1) / 2
    on_bins, offsets = TEMPLATES.discriminant.on_bins(np.array(lines))
    found = np.einsum("vltb,vlsb->ts", BOTH[:, lines], on_bins)
    assert found - offsets == pytest.approx(expected, abs=2e-3)


def test_shared_noise_is_trusted_as_far_as_the_trials_show_it():
    rng = np.random.default_rng(0)
    own, shared = rng.normal(size=(8, 400)), rng.normal(size=400)

    def shrinkage(noise):
        squares, gram = noise**2, noise @ noise.T
        return discriminant._shrinkage(squares, squares.sum(axis=0), gram, *noise.shape[::-1])

    assert shrinkage(own + shared) < 0.5 < shrinkage((own + shared)[:, :20]) < 4 < shrinkage(own)


def test_left_out_votes_equal_leaving_each_trial_out():
    votes = TEMPLATES.discriminant.left_out_votes(slice(0, 3), np.arange(len(LABELS)))
    for line, rows in enumerate(weighted_cosines()[:3]):
        noise = TEMPLATES.discriminant.shares[line].sum()
        for trial, label in enumerate(LABELS):
            others = np.delete(LABELS, trial)
            gaps = ((rows[trial] - means_of(np.delete(rows, trial, 0), others)) ** 2).sum(axis=1)
            expected = (noise / np.bincount(others) - gaps) / 2
            assert votes[line, trial] == pytest.approx(expected - expected[label], abs=2e-3)


def test_the_poisson_model_recovers_known_rates():
    rng, labels = np.random.default_rng(0), np.arange(2000) % 2
    rates = np.array([[1, 1, 2, 2, 1, 3, 1, 1], [2, 2, 1, 1, 4, 2, 3, 3]]) / 2
    templates = Templates.of(Features(rng.poisson(rates[labels])[None].astype("B")), labels)
    [weights], [offsets] = templates.poisson.weights, templates.poisson.offsets
    assert weights[1] - weights[0] == pytest.approx(np.log(rates[1] / rates[0]), abs=0.2)
    assert offsets[1] - offsets[0] == pytest.approx(3, abs=0.3)


def test_the_poisson_model_counts_for_less_where_lines_share_their_noise():
    copies = Templates.of(FEATURES.of_neurons([0, 0, 0, 0, 1]), LABELS).poisson
    assert copies.vote_weight(np.arange(4)) == pytest.approx(1 / 16)
    assert copies.vote_weight(np.array([0, 4])) > 0.7


def test_a_gain_that_all_neurons_share_does_not_spoil_a_large_population():
    rng, labels = np.random.default_rng(0), np.arange(240) % 4
    rates = 10 * np.exp(rng.normal(0, 0.06, (200, 4)) + np.array([0, 0.03, 0, -0.03]))
    features = Features(rng.poisson(rates[:, labels] * rng.gamma(8, 1 / 8, 240))[:, :, None])
    decoder = fit(features, np.where(np.arange(240) < 160, labels, -1))
    assert np.mean(decoder.mismatch(features).argmin(axis=1)[160:] == labels[160:]) > 0.65


def test_many_sets_at_once_equal_their_decoders():
    later = Features.of(subpop.simulate("rate-code", 2, individual=1))
    sets = [np.array([3, 0]), np.array([1]), np.array([0, 3])]
    for lines, found in zip(sets, TEMPLATES.mismatches(later, sets), strict=True):
        expected = TEMPLATES.decoder(lines).mismatch(later.of_neurons(lines))
        assert found == pytest.approx(expected, abs=2e-3)


def test_trials_that_are_left_out_have_no_say():
    labels, scrambled = np.where(np.arange(len(LABELS)) % 4, LABELS, -1), FEATURES.counts.copy()
    scrambled[:, labels < 0] = 3
    first, second = (fit(each, labels) for each in (FEATURES, Features(scrambled)))
    assert np.array_equal(first.mismatch(FEATURES), second.mismatch(FEATURES))


def test_blas_runs_on_one_thread_until_the_last_user_leaves():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2):
        before = threads()
        with one_blas_thread():
            with one_blas_thread():
                pass
            assert threads() <= {1}
        assert threads() == before
