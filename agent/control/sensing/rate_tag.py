"""Reads an optional rate tag for news. The weights have the last word, as the tag may be off."""

import math
from statistics import median

from agent.control.sensing.average import Average

_BATCH_H = 0.99 / 60
_LEAST_CHANGE = 0.03
_SIGMAS = 5.0


class RateTag:
    """Tells when the tag's value has changed by more than its own noise."""

    def __init__(self, assumed_tph: float, most_tph: float) -> None:
        self._told_tph = self._last_tph = assumed_tph
        self._most_tph = most_tph
        self._noise_var = Average(0.0, samples=0, memory=30)
        self._batch: list[float] = []
        self._batch_h = -math.inf

    def news(self, value: float | None, now_h: float) -> float | None:
        """The new rate, if there is one."""
        if value is None or not 0 <= value <= self._most_tph:
            return None
        self._batch.append(value)
        if now_h - self._batch_h < _BATCH_H:
            return None
        rate_tph, self._batch, self._batch_h = median(self._batch), [], now_h
        usual_tph = _LEAST_CHANGE * self._told_tph + _SIGMAS * math.sqrt(self._noise_var.value)
        self._noise_var.add(min(abs(rate_tph - self._last_tph), usual_tph) ** 2 / 2)
        self._last_tph = rate_tph
        if abs(rate_tph - self._told_tph) <= usual_tph:
            return None
        self._told_tph = rate_tph
        return rate_tph
