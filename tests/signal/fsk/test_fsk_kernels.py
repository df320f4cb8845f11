"""The C++ kernels on each instruction set, against plain versions in float64."""

import itertools

import numpy as np
import pytest
from gnuradio.mailman._decoder import _native


def gaussian(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j]


def plain_scores(templates, turns, symbols, stretch):
    tones = len(turns)
    paths, totals = dict.fromkeys(itertools.product(range(tones), repeat=2), (0, 0)), [0]
    for correlations in (symbols @ templates.T).reshape(-1, tones, tones, tones):
        moved = {}
        for b, c in paths:
            sums = [paths[a, b][1] + correlations[a, b, c] for a in range(tones)]
            scores = [paths[a, b][0] + abs(sums[a]) - abs(paths[a, b][1]) for a in range(tones)]
            moved[b, c] = max(scores), sums[np.argmax(scores)] * turns[b]
        paths = moved
        totals.append(max(score for score, _ in paths.values()))
    return np.diff(totals[::stretch])


@pytest.mark.parametrize("tones", [2, 4])
def test_the_survivors(tones, instruction_set, random):
    templates, symbols = gaussian(random, 2, tones**3, 4, 16), gaussian(random, 12, 4)
    turns = random.random((2, 1, 16)) * np.exp(2j * np.pi * random.random((2, tones, 16)))
    parts = [np.stack([each.real, each.imag], axis=-2) for each in (templates, turns)]
    wanted = [
        plain_scores(templates[row, ..., lane], turns[row, :, lane], symbols, 4)
        for row in range(2)
        for lane in range(16)
    ]
    np.testing.assert_allclose(_native.score_guesses(*parts, symbols, 4).T, wanted, atol=1e-3)


def plain_moves(first, weights, scatter, switching):
    """From each pattern and phase to the next, with a last state for no signal."""
    tones, size = len(weights), len(weights) ** 3 * 32
    moves = np.zeros((tones, tones, tones, 32) * 2)
    for a, b, c, phase in np.ndindex(tones, tones, tones, 32):
        phases = np.roll(np.pad(weights[b], (0, 32 - weights.shape[1])), phase + first[b])
        moves[a, b, c, phase, b, c] = ((1 - scatter) * phases + scatter / 32) / tones
    on = moves.reshape(size, size) * (1 - switching)
    ends, begins = np.full((size, 1), switching), np.full((1, size), switching / size)
    return np.block([[on, ends], [begins, 1 - switching]])


@pytest.mark.parametrize("tones", [2, 4])
def test_the_phase_trellis(tones, instruction_set, random):
    first, weights = random.integers(0, 32, tones), random.dirichlet(np.ones(3), tones)
    correlations, (gains, biases) = gaussian(random, 9, tones**3), 3 * random.random((2, 9))
    moves = plain_moves(first, weights, 0.1, 0.05)
    reals = (correlations[..., None] * np.exp(-2j * np.pi * np.arange(32) / 32)).real.reshape(9, -1)
    likelihoods = np.exp(np.pad(gains[:, None] * reals - biases[:, None], [(0, 0), (0, 1)]))
    ahead = [np.append(np.full(reals.shape[1], 0.5 / reals.shape[1]), 0.5) * likelihoods[0]]
    behind = [np.ones(len(moves))]
    for k in range(1, 9):
        ahead.append(ahead[-1] @ moves * likelihoods[k])
        behind.insert(0, moves @ (behind[0] * likelihoods[-k]))
    chances = (np.array(ahead) * behind)[:, :-1] / ahead[-1].sum()
    wanted = np.column_stack(
        [
            chances.reshape(9, tones, tones, -1).sum(axis=(1, 3)),
            (chances * reals).sum(axis=1),
            (chances * np.repeat(abs(correlations) ** 2, 32, axis=1)).sum(axis=1),
        ]
    )
    arguments = first, weights, 0.1, 0.05, correlations, gains, biases
    evidence, means = _native.run_phase_trellis(*arguments, True)
    np.testing.assert_allclose(means, wanted, rtol=2e-3, atol=1e-6)
    np.testing.assert_allclose(np.cumsum(evidence), np.log(np.sum(ahead, axis=1)), atol=3e-3)
    np.testing.assert_array_equal(_native.run_phase_trellis(*arguments, False)[0], evidence)
