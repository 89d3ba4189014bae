"""Instances whose floats the first release rounded otherwise."""

import numpy as np

import bbbc_gpu as bbbc


def far_apart():
    x, y = np.arange(8) ** 2 % 7, np.arange(8) * 3 % 5
    distances = np.hypot(x[:, None] - x, y[:, None] - y)
    distances[0, 7] = distances[7, 0] = 1e9
    flows = np.triu(np.arange(64).reshape(8, 8) * 7 % 11 % 4, 1) * (np.arange(8) % 3 > 0)
    return bbbc.QAP(flows + flows.T, distances)


def thirds():
    return bbbc.BinPacking([k / 3 for k in (20, 20, 20, 25, 35, 31, 29, 23, 37)], 20)
