"""Seeded random networks in pandapower, which the power flow and the importer are judged by."""

import numpy as np
import pytest


def random_network(seed, loops=0):
    """Two substations with tapped transformers, cables, shunts, switches and generation."""
    pandapower = pytest.importorskip("pandapower")
    rng, net = np.random.default_rng(seed), pandapower.create_empty_network()
    buses = []
    for side in ("hv", "lv"):
        high, low = pandapower.create_bus(net, 110), pandapower.create_bus(net, 20)
        pandapower.create_ext_grid(net, high, vm_pu=rng.uniform(1, 1.03))
        tap = {"tap_side": side, "tap_neutral": 0, "tap_pos": rng.integers(-2, 3)}
        tap |= {"tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
        pandapower.create_transformer_from_parameters(
            net, high, low, 25, 110, 20.5, 0.3, 11, 29, 0.2, 150, parallel=rng.integers(1, 3), **tap
        )
        buses.append(low)

    def line(one, other):
        ends = rng.permutation([one, other])
        km, r, x, nf, us = rng.uniform([0.3, 0.1, 0.1, 0, 0], [3, 0.6, 0.4, 300, 1])
        return pandapower.create_line_from_parameters(net, *ends, km, r, x, nf, 0.4, g_us_per_km=us)

    for _ in range(12):
        buses.append(pandapower.create_bus(net, 20))
        line(rng.choice(buses[:-1]), buses[-1])
        pandapower.create_load(net, buses[-1], *rng.uniform(0, [1, 0.4]), scaling=0.9)
    for _ in range(loops):
        line(*rng.choice(buses, 2, replace=False))
    pandapower.create_switch(net, buses[3], line(buses[3], buses[9]), "l", closed=False)
    pandapower.create_sgen(net, buses[5], 1.2, -0.2)
    pandapower.create_shunt(net, buses[7], -0.4, 0.01, vn_kv=21, step=2, max_step=3)
    joined = pandapower.create_bus(net, 20)
    pandapower.create_switch(net, buses[4], joined, "b")
    pandapower.create_ward(net, joined, 0.1, 0.05, 0.2, 0.1)
    pandapower.create_load(net, buses[6], 5, in_service=False)
    varying = pandapower.create_bus(net, 20)
    line(buses[8], varying)
    shares = {"const_z_p_percent": 30, "const_i_p_percent": 20, "const_i_q_percent": 60}
    pandapower.create_load(net, varying, 0.8, 0.3, **shares)
    return net
