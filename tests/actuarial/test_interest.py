import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial.interest import Curve, convexity, discount, macaulay_duration, modified_duration, present_value

rates = st.floats(-0.02, 0.12)


@given(st.lists(st.tuples(st.floats(1, 1e6), rates, st.floats(0.5, 80)), min_size=1, max_size=20))
def test_duration_and_convexity_are_the_derivatives_of_the_value(flows):
    payments, rate, t = np.array(flows).T
    down, value, up = (present_value(payments, rate + shift, t) for shift in (-1e-5, 0, 1e-5))
    assert modified_duration(payments, rate, t) == pytest.approx((down - up) / 2e-5 / value, rel=1e-5)
    assert convexity(payments, rate, t) == pytest.approx((down + up - 2 * value) / 1e-10 / value, rel=1e-4)


def test_the_duration_of_a_perpetuity_and_of_nothing():
    t = np.arange(1, 2000)
    assert macaulay_duration(np.ones(len(t)), 0.05, t) == pytest.approx(1.05 / 0.05)
    assert macaulay_duration([0, 0], 0.05, [1, 2]) == 0


@given(st.lists(rates, min_size=3, max_size=3))
def test_a_curve_meets_its_points_and_has_level_forward_rates_between_and_beyond(given_rates):
    curve = Curve(np.array([1.0, 5.0, 10.0]), np.array(given_rates))
    assert curve.spot([0, 1, 5, 10]) == pytest.approx([given_rates[0], *given_rates], abs=1e-14)
    t = np.arange(5, 30)
    forward = np.diff(np.log(discount(curve.spot(t), t)))
    assert forward == pytest.approx(forward[0], abs=1e-13)
