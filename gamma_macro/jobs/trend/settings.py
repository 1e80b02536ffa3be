"""What trend was asked for."""

from dataclasses import dataclass
from typing import Any, Self

from gamma_macro.jobs.reproduction.settings import GammaSettings


@dataclass(frozen=True)
class TrendSettings:
    interval: GammaSettings
    default_interval: bool  # nobody chose it, so it may not suit the disease
    holidays: str

    @classmethod
    def of(
        cls,
        disease: str | None,
        mean: float | None,
        std: float | None,
        lag: int | None,
        weights: str | None,
        holidays: str,
    ) -> Self:
        interval = GammaSettings.of(disease, mean=mean, std=std, lag=lag, weights=weights)
        return cls(interval, disease is None and mean is None, str(holidays))

    def recorded(self) -> dict[str, Any]:
        names = ("mean", "std", "lag", "weights", "serial_interval_weights")
        recorded = {name: self.interval.recorded()[name] for name in names}
        return recorded | {"default_interval": self.default_interval, "holidays": self.holidays}
