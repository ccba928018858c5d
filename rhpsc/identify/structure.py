"""Which entries of the mass, damping and stiffness matrices a fit may change.

A test that cannot tell every entry can often tell each body's own values. So there are several
structures, and a fit takes the richest that its test determines.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh

from rhpsc.identify.waves import base_damping
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Complex, Indices, Real

POWERS = {"mass": 2, "damping": 1, "stiffness": 0}  # of s, in the dynamic stiffness


@dataclass(frozen=True)
class Structure:
    """Unknowns θ, which add Σ θₖ s^powerₖ patternₖ to the dynamic stiffness."""

    name: str
    powers: Indices  # (unknowns,)
    patterns: Real  # (unknowns, N, N), symmetric

    def matrices(self, unknowns: Real) -> dict[str, Real]:
        """What they add to the mass, the damping and the stiffness."""
        return {term: self.shares(term).T @ unknowns for term in POWERS}

    def shares(self, term: str) -> Real:
        """(unknowns, N, N): what a unit of each adds to this matrix."""
        return self.patterns * (self.powers == POWERS[term])[:, None, None]

    def dynamic_stiffness(self, s: Complex, unknowns: Real) -> Complex:
        """(lines, N, N), for a column of s."""
        return np.tensordot(s**self.powers * unknowns, self.patterns, axes=1)

    def loads(self, s: Complex, position: Complex) -> Complex:
        """(lines, N, unknowns): the force that a unit of each takes, for this motion (lines, N)."""
        return np.einsum("kij,fj->fik", self.patterns, position) * (s**self.powers)[:, None, :]

    def scaled(self, inertia: Real, omega: float) -> "Structure":
        """With patterns so sized that θ = 1 takes as much force as the inertia, at `omega`."""
        sizes = [np.abs(eigh(each, inertia, eigvals_only=True)).max() for each in self.patterns]
        factors = omega ** (2.0 - self.powers) / np.array(sizes)
        return Structure(self.name, self.powers, self.patterns * factors[:, None, None])


def every_entry(size: int, terms: Sequence[str]) -> Structure:
    """Whole symmetric matrices."""
    patterns = []
    for row, column in combinations_with_replacement(range(size), 2):
        pattern = np.zeros((size, size))
        pattern[row, column] = pattern[column, row] = 1.0
        patterns.append(pattern)
    return _structure("every entry", ((term, each) for term in terms for each in patterns))


def each_dof(mechanism: Mechanism, terms: Sequence[str]) -> Structure:
    """A value on each dof of each body. The joints and the water couple them as stated."""
    patterns = [np.outer(row, row) for row in mechanism.transform]
    return _structure("each dof", ((term, each) for term in terms for each in patterns))


def each_body(mechanism: Mechanism, terms: Sequence[str]) -> Structure:
    """A scale on each body's own matrices."""
    owners = np.array(mechanism.owners)
    owns = np.array(list(dict.fromkeys(mechanism.owners)))[:, None] == owners
    matrices = {
        "mass": mechanism.bodies.mass,
        "damping": np.diag(base_damping(mechanism, owns)),
        "stiffness": mechanism.bodies.stiffness,
    }
    own_motions = [mechanism.transform * own[:, None] for own in owns]
    patterns = ((term, own.T @ matrices[term] @ own) for term in terms for own in own_motions)
    return _structure("each body", patterns)


def _structure(name: str, patterns: Iterable[tuple[str, Real]]) -> Structure:
    """Patterns that are zero, such as those of a dof that the joints hold, are left out."""
    kept = [(term, pattern) for term, pattern in patterns if pattern.any()]
    powers = np.array([POWERS[term] for term, _ in kept])
    return Structure(name, powers, np.array([pattern for _, pattern in kept]))
