import numpy as np

from dynflow.algebra.fixed_draws import fixed_draws
from dynflow.algebra.sources import Source


def test_kept_draws_continue_the_one_stream():
    # An odd number of normal draws leaves one waiting in the generator.
    sources = [Source("a", 5, "a"), Source("b", 2, "b", distribution="rectangular")]
    sources.append(Source("c", 3, "c"))
    random, half = np.random.RandomState(0), 3**0.5
    expected = [
        random.standard_normal((3, 5)),
        random.uniform(-half, half, (3, 2)),
        random.standard_normal((3, 3)),
    ]
    first, again = fixed_draws(sources, 3), fixed_draws(sources, 3)
    assert again["a"] is first["a"]
    for draws in (first, again):
        assert all(map(np.array_equal, draws.values(), expected))
