"""Learn from any few polymers of a table and predict all the others, hundreds of times over.

This is the refinement that `train` fits to a small set, with its calibrated intervals. It leaves out the Lasso, which
only bounds the refinement, and would take most of the time. It does not lean on the library's model of the same
quantity either, which knows the hidden values of most tables.
"""

from collections.abc import Sequence

import numpy as np

from polyseek.chem.descriptors import keys
from polyseek.chem.profiles import physics_of
from polyseek.registry.models.kernel import Array, Indices, Polymers, similarities
from polyseek.registry.models.predictor import EXTRAPOLATION_DOUBT
from polyseek.registry.models.traits import LENT, TraitTerm, traits_of
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.refinement.averaging import average_processes
from polyseek.registry.training.refinement.calibration import HeldOut, calibrate
from polyseek.registry.training.refinement.profiles import profiles_of

_FOLDS = 10
_LENT_AT_ONCE = 500


class Rehearsal:
    """Holds what is known of each sample of a data set before it is measured. It keeps none of their values."""

    def __init__(self, dataset: Dataset, offer: Offer, is_molar: bool) -> None:
        samples = dataset.samples
        profiles = profiles_of([sample.psmiles or "" for sample in samples], dataset.rho, with_physics=True)
        self._polymers = Polymers.of(profiles, np.unique(np.concatenate([profile.keys for profile in profiles])))
        ids, starts = [sample.polymer_id for sample in samples], range(0, len(samples), _LENT_AT_ONCE)
        lent = [offer.lend(ids[at : at + _LENT_AT_ONCE], profiles[at : at + _LENT_AT_ONCE]) for at in starts]
        values, self._doubts = np.concatenate([part.values for part in lent]), np.hstack([part.doubt for part in lent])
        self._centres, self._spreads = offer.centres_and_spreads
        self._traits = traits_of(physics_of(profiles), values, self._centres, self._spreads)
        self._same = {LENT.start + at: float(self._spreads[at]) for at in offer.alike_in_unit(dataset, is_molar)}
        self._sizes = np.array([sample.counts[keys.HEAVY_ATOMS] if is_molar else 1 for sample in samples])

    def predict(self, measured: Sequence[int], values: Array) -> tuple[Array, Array]:
        """Given the values of some samples, every sample's prediction and half the width of its 90% interval."""
        rows: Indices = np.array(measured)
        known, traits, sizes = self._polymers[rows], self._traits[rows], self._sizes[rows]
        folds = np.arange(len(rows)) % _FOLDS
        process = average_processes(known, traits, values / sizes, [folds], self._same, must_borrow=False)
        assert process.trait_kernel and process.trait_slopes is not None and process.trait_weights is not None
        term = TraitTerm(self._centres, self._spreads, traits, process.trait_slopes, process.trait_weights)
        means = similarities(self._polymers, known) @ process.weights + self._polymers.descriptors @ process.slopes
        means = (means + term.means(self._traits) + process.offset) * self._sizes

        to_known = process.kernel.between(self._polymers, known) + process.trait_kernel.between(self._traits, traits)
        with_itself = process.kernel.with_itself(self._polymers) + process.trait_kernel.with_itself(self._traits)
        noisy = to_known[rows] + process.kernel.noise * np.eye(len(rows))
        explained = np.sum(to_known * np.linalg.solve(noisy, to_known.T).T, axis=1)
        deviations = process.signal * np.sqrt(np.maximum(with_itself - explained, 0) + process.kernel.noise)

        held_out, spreads = process.means[0] * sizes, process.deviations[0] * self._doubts[rows] * sizes
        scale = calibrate(HeldOut(held_out, np.abs(held_out - values), spreads, np.ones(len(rows))))
        half_widths = scale.interval_factor * np.hypot(deviations * self._doubts * self._sizes, scale.least_spread)
        half_widths *= np.interp(means, *np.array(scale.widening).T)
        beyond = np.abs(means - np.clip(means, values.min(), values.max())) * (self._sizes == 1)
        return means, np.hypot(half_widths, EXTRAPOLATION_DOUBT * beyond)
