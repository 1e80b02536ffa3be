"""What every model gives back, and how predictions are scored."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats

# The median and eleven intervals, as the US CDC's forecast hubs use (Bracher et al. 2021).
LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]
LARGEST = 1e15  # a far bound may run away, and a result must stay readable
_LOW, _MEDIAN, _HIGH = 1, 11, 21


class Scale(NamedTuple):
    """What a model is fitted to: the counts, or log(1 + counts / unit)."""

    unit: float | None = None
    whole: bool = False  # round what is transformed back

    def forward(self, counts: Floats) -> Floats:
        return counts if self.unit is None else np.log1p(counts / self.unit)

    def back(self, values: Floats) -> Floats:
        counts = values if self.unit is None else self.unit * np.expm1(np.minimum(values, 60))
        counts = np.clip(counts, 0, LARGEST)
        return counts.round() if self.whole else counts


class Term(NamedTuple):
    name: str
    estimate: float
    se: float


@dataclass(frozen=True)
class Prediction:
    """Normal on its scale: one step ahead for each row of the history, and then the horizon."""

    centre: Floats
    spread: Floats
    scale: Scale

    def quantiles(self, levels: Floats | tuple[float, ...]) -> Floats:
        """Level x time, as counts."""
        scores = np.array([NormalDist().inv_cdf(level) for level in levels])
        return self.scale.back(self.centre + scores[:, None] * self.spread)

    def ahead(self, horizon: int) -> "Prediction":
        return Prediction(self.centre[-horizon:], self.spread[-horizon:], self.scale)

    def adding_up(self) -> Floats:
        """The medians, rounded so that their sums are right: 0.4 a day is not 0 a week."""
        return np.diff(Scale(self.scale.unit).back(self.centre).cumsum().round(), prepend=0)

    def spread_of_counts(self) -> Floats:
        """Half the width of the middle 68%, which for a normal distribution is its SD."""
        back = Scale(self.scale.unit).back
        return (back(self.centre + self.spread) - back(self.centre - self.spread)) / 2


def are_whole(values: Floats) -> bool:
    """Whether forecasts should be rounded. Zeros tell nothing, and a few may have been imputed."""
    return bool((values % 1 > 0).sum() <= 0.1 * (values > 0).sum())


def beyond_experience(values: Floats, is_rate: bool) -> bool:
    """Whether the last three values reach far above nearly all earlier ones."""
    if len(values) <= 3:
        return False
    return bool(values[-3:].max() > 2 * np.quantile(values[:-3], 0.95) + (0 if is_rate else 10))


def last_value_quantiles(counts: Floats, horizon: int) -> Floats:
    """The baseline: the last count, give or take the changes seen over as many steps."""
    changes = [
        counts[h:] - counts[:-h] for h in np.minimum(np.arange(horizon) + 1, len(counts) - 1)
    ]
    spread = np.array([np.quantile(np.r_[change, -change], LEVELS) for change in changes])
    return np.asarray(np.maximum(counts[-1] + spread.T, 0))


def accuracy(quantiles: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean absolute error, weighted interval score and 95% coverage, for each horizon.

    `quantiles` is origin x LEVELS x horizon. The score is twice the mean pinball loss. Where
    `observed` is NaN, nothing is scored.
    """
    excess = observed[:, None] - quantiles
    pinball = excess * (LEVELS[:, None] - (excess < 0))
    covered = (excess[:, _LOW] >= 0) & (excess[:, _HIGH] <= 0)
    scored = (~np.isnan(observed)).sum(axis=0)

    def mean(scores: Floats | Bools) -> Floats:
        return np.asarray(np.nansum(scores, axis=0) / np.where(scored, scored, np.nan))

    return mean(np.abs(excess[:, _MEDIAN])), mean(2 * pinball.mean(axis=1)), mean(covered)
