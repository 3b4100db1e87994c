"""A basis in which the zeros of two matrices are exact.

A huge multiple of the first then leaks no round-off into the small eigenvalues of their difference.
"""

from typing import NamedTuple

import numpy as np

from .._calls.inputs import Reals
from .._reduction.inputs import symmetric
from .scaled import Eigen, Scaled, is_widely_graded

_MOST_TILT = 1e4


class Aligned(NamedTuple):
    """The directions come in this order: the first matrix's range, those where only the second is curved, those that
    the second only couples to that range, and idle ones. Each matrix is diagonal on its own directions."""

    first: Eigen
    second: Scaled
    second_sizes: Reals  # of the round-off in each entry; 0 where it is exact
    rank: int  # of the first
    live: int  # the number of directions that are not idle

    def null_spaces(self) -> tuple[Reals, Reals]:
        """As columns, the directions in which the first is taken to vanish, and those of them where the second is."""
        null = self.first.vectors[:, self.rank :]
        return null, null[:, self.second.matrix.diagonal()[self.rank :] == 0]

    def leaked(self, first_matrix: Reals, shift: Reals) -> Reals:
        """The errors that a shift along the idle directions gives the others.

        Round-off tilts them into the first's range, and most towards its small eigenvalues.
        """
        in_range, idle = self.first.vectors[:, : self.rank], self.first.vectors[:, self.live :]
        errors = np.zeros(len(shift))
        with np.errstate(over="ignore", invalid="ignore"):
            residual = first_matrix @ (idle @ (shift @ idle))
            errors[: self.rank] = abs(residual @ in_range / self.first.values[: self.rank])
        return errors


def align(first: Scaled, second: Scaled) -> Aligned:
    lead = first.cleaned_eigen()
    basis, n, rank = lead.vectors, len(lead.values), int(np.count_nonzero(lead.values))
    turned = second.turned(lead)
    # The null space is known only to within the round-off over the smallest eigenvalue outside it.
    tilt = min(float((lead.scales[:rank] / abs(lead.values[:rank])).max(initial=1)), _MOST_TILT)
    rule = second.rule._replace(share=second.rule.share * tilt)

    inner = Scaled(turned.matrix[rank:, rank:], turned.scales[rank:], rule).cleaned_eigen()
    basis[:, rank:] = basis[:, rank:] @ inner.vectors
    scales = np.concatenate([turned.scales[:rank], inner.scales])
    live = curved = rank + int(np.count_nonzero(inner.values))
    if rank and curved < n:
        units = np.sqrt(np.maximum(scales[:rank, None], 1e-300))
        _, strengths, rotation = np.linalg.svd(basis[:, :rank].T @ second.matrix @ basis[:, curved:] / units)
        basis[:, curved:], scales[curved:] = basis[:, curved:] @ rotation.T, scales[curved:].max()
        live += int(np.count_nonzero(strengths * units.max() > rule.negligible(np.sqrt(scales[curved]) * units.max())))

    result = Scaled(symmetric(basis.T @ second.matrix @ basis), scales, rule)
    result.matrix[rank:, rank:] = np.diag(inner.values)
    result.matrix[live:] = result.matrix[:, live:] = 0
    sizes = result.sizes()
    if is_widely_graded(second.scales) and np.count_nonzero(basis) > n:
        live = n  # the change of basis has mixed a graded matrix, so its zeros may hide small eigenvalues
    else:
        sizes[rank:, rank:] = np.diag(np.where(inner.values != 0, inner.scales, 0))
        sizes[live:] = sizes[:, live:] = 0
    return Aligned(lead._replace(mixed=lead.mixed or inner.mixed), result, sizes, rank, live)
