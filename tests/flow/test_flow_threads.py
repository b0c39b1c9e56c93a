"""Networks large enough for their branches to go to separate threads."""

import numpy as np
import pytest

from addsup import InfeasibleError, UnboundedError, flow_cost_curve
from tests.flow.networks import Network, assert_certified, net_outflow

ARCS = 90_000


@pytest.fixture(scope="module", params=[False, True], ids=["alone", "with pendants"])
def network(request):
    rng = np.random.default_rng(3)
    arcs, nodes = [(0, 1)], 2
    for count, (pick, roll) in enumerate(rng.random((ARCS - 1, 2)).tolist(), 1):
        k = int(pick * count)
        start, end = arcs[k]
        if roll < 0.4:
            arcs[k], start, nodes = (start, nodes), nodes, nodes + 1
        elif request.param and roll > 0.9 and count > ARCS // 2:
            end, nodes = nodes, nodes + 1
        arcs.append((start, end))
    names = np.append([0, 1], 2 + rng.permutation(nodes - 2))
    tail, head = names[rng.permuted(np.array(arcs), axis=1)].T
    flow, below, above, cost = rng.integers(0, 40, (4, ARCS))
    supply = net_outflow(tail, head, flow, nodes)
    return Network(tail, head, cost - 9, flow + above, supply, flow - below)


@pytest.mark.parametrize("unit", [1, 2**50], ids=["64 bits", "128 bits"])
def test_every_thread_count_gives_the_same_proved_flow(network, unit):
    network = network._replace(cost=network.cost * unit)
    found = network.solve(threads=1)
    assert_certified(network, found)
    assert network.solve(threads=2) == network.solve(threads=5) == found


def test_the_curve_is_the_same(network):
    columns = *network[:3], network.capacity, 0, 1
    assert flow_cost_curve(*columns, threads=1) == flow_cost_curve(*columns, threads=4)


def failures(network, error):
    for threads in (1, 4):
        with pytest.raises(error) as caught:
            network.solve(threads)
        yield str(caught.value)


def test_the_same_fault_is_named(network):
    crossed = network.lower + 99 * (np.arange(ARCS) % 9000 == 7)
    assert len(set(failures(network._replace(lower=crossed), InfeasibleError))) == 1
    free = np.arange(ARCS) % 50 == 0
    endless = network._replace(
        capacity=np.where(free, np.inf, network.capacity),
        lower=np.where(free, -np.inf, network.lower),
    )
    assert len(set(failures(endless, UnboundedError))) == 1


def test_a_cost_past_64_bits_in_many_small_terms():
    ends, large = np.zeros(500, int), np.full(500, 2**28)
    assert Network(ends, ends + 1, large, large, [500 * 2**28, -500 * 2**28], 0).solve().cost == (
        500 * 2**56
    )
