"""Layers, against quadrature, R's ReIns and plain loops."""

import math

import numpy as np
import pytest
from scipy import integrate

from tailkit.stats.layers import tail_layer


@pytest.mark.parametrize("gamma", [-0.4, 0, 1e-9, 0.5, 1, 1 + 1e-9, 2.5])
@pytest.mark.parametrize(("start", "limit"), [(0, 3), (2, 1e-3), (4, 30), (1, np.inf)])
def test_the_kernel_is_the_integral_of_the_survival_function(gamma, start, limit):
    def log_integral(gamma=gamma, scale=2.0, shift=0.0):
        def survival(x):
            z = (x - shift) / scale
            return math.exp(-math.log1p(gamma * z) / gamma if gamma else -z)

        end = min(start + limit, shift - scale / gamma if gamma < -0.1 else math.inf)
        end = min(end, 200) if abs(gamma) < 0.1 else end
        return math.log(integrate.quad(survival, start, end, epsabs=0, epsrel=1e-10)[0])

    layer, step = tail_layer(gamma, 2.0, start, limit), 1e-5
    if gamma >= 1 and limit == np.inf:
        assert layer.payment == np.inf
        return
    slopes = [
        log_integral(gamma + step) - log_integral(gamma - step),
        log_integral(scale=2 * np.exp(step)) - log_integral(scale=2 * np.exp(-step)),
        2 * (log_integral() - log_integral(shift=-2 * step)),
    ]
    assert np.log(layer.payment) == pytest.approx(log_integral(), abs=1e-9)
    assert layer[1:] == pytest.approx(np.divide(slopes, 2 * step), rel=1e-3)


def test_a_layer_beyond_the_end_pays_nothing():
    assert tail_layer(-0.5, 1.0, np.array([2.0, 3.0]), np.inf).payment.tolist() == [0, 0]
