"""The variance of the present value of all payments, when the basis is right and lives are independent."""

import numpy as np

from actuarial.annuities.blocks import Block, each_block
from actuarial.annuities.instalments import BLOCK, Due, Instalments
from actuarial.annuities.portfolio import Points, Portfolio
from actuarial.annuities.sampling import sample
from actuarial.arrays import Floats
from actuarial.payments import to_spouse


def variance_of_lifetimes(portfolio: Portfolio, reserves: Floats) -> float:
    rows, stands_for = sample(portfolio, reserves**2)
    points = _points_of_cells(portfolio), portfolio.points_of_claims(rows, np.sqrt(stands_for))
    return max(sum(each_block(portfolio, points, _of_block, BLOCK)), 0.0)


def _points_of_cells(portfolio: Portfolio) -> Points:
    """A claim's variance is quadratic in its amounts v, so the principal axes of a cell's Σ vvᵀ can stand for it."""
    claims = portfolio.claims
    amounts = claims.amount, claims.amount_after_step, np.broadcast_to(portfolio.expenses.per_claim, len(claims.age))
    moments = np.zeros((len(portfolio.occupied), 3, 3))
    for i, j in zip(*np.tril_indices(3 if portfolio.expenses.per_claim else 2), strict=True):
        moments[:, i, j] = portfolio.cells.totals(amounts[i] * amounts[j], among=portfolio.plain)[0, portfolio.occupied]
    sizes, axes = np.linalg.eigh(moments)
    cell, axis = np.nonzero(sizes > 1e-14 * sizes[:, -1:])
    return portfolio.points_of_cells(portfolio.occupied[cell], axes[cell, :, axis].T * np.sqrt(sizes[cell, axis]))


def _of_block(block: Block) -> float:
    instalments = Instalments.all_of(block)
    claimant, spouse = instalments.present_values()
    alive, spouse_alive = instalments.alive, instalments.spouse_alive
    if not block.has_guarantees:
        return _variance(claimant.for_life, alive, spouse and spouse.for_life, spouse_alive)

    early = block.portfolio.times[instalments.j] < block.start

    def in_order(due: Due) -> Floats:
        """By the time to which the claimant must live: the guarantee comes at the start."""
        return np.concatenate([due.for_life * early, due.guaranteed, due.for_life * ~early])

    alive = np.concatenate([alive, np.broadcast_to(instalments.reaches_start, alive.shape), alive])
    return _variance(in_order(claimant), alive, spouse and in_order(spouse), np.tile(spouse_alive, (3, 1)))


def _variance(a: Floats, x: Floats, b: Floats | None, y: Floats) -> float:
    """Of Σ a X + b (1 − X) Y, where X and Y say that the claimant and the spouse are alive, with chances x and y.

    The square's terms i < j count twice. A life that is alive at j was alive at i.
    """
    mean, a_so_far = (a * x).sum(axis=0), a.cumsum(axis=0)
    square = (a * x * (2 * a_so_far - a)).sum(axis=0)
    if b is not None:
        widowed = b * (1 - x)
        mean += (b * to_spouse(x, y)).sum(axis=0)
        square += (b * y * (2 * widowed.cumsum(axis=0) - widowed)).sum(axis=0)
        square += 2 * (b * y * ((a * x).cumsum(axis=0) - a_so_far * x)).sum(axis=0)
    return float((square - mean**2).sum())
