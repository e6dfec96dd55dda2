"""What the daily network reads of the history itself, and the courses that demand may take from it."""

import torch
from torch import Tensor

from forecastnet.data.moving_seasons import RAMADAN_DAYS, SEASON_CODES
from forecastnet.models.daily.decomposition import by_week
from forecastnet.models.daily.features import DailyFeatures
from forecastnet.models.daily.special_days import FullCalendar
from forecastnet.models.daily.trend_and_season import CONTEXT
from forecastnet.models.level_shift import ShiftSearch
from forecastnet.models.robust import gaussian_kernel, upper_median, weighted_mean
from forecastnet.models.scale import Scale

_DAYS_READ, _WEEKS_READ, _BLOCKS_READ = 28, 16, 14  # one by one; as weekly means; as means of four weeks
_FLAGS_READ = 14  # days
_SEARCHED = 182  # days
_SHIFTS = ShiftSearch(_SEARCHED, tuple(range(1, 121)), baseline=42, memory=4.0, drift=0.15)
_MEDIAN_WEEKS = 5
_GROWTH_DAYS = 28  # the last days, against the same ones a year earlier
_YEAR_LAG = 364
_SPREAD_DOUBLES = 1000  # days ahead, about
_RAMADAN_WIDTH, _NEW_YEAR_WIDTH = 8.0, 1.5  # days
_MOVING_SEASON_PRIOR = 3.0  # days


def _moving_season_kernel() -> Tensor:
    """[code, code] near days of one season inform each other."""
    codes = torch.arange(float(SEASON_CODES))
    ramadan, new_year = (codes > 0) & (codes <= RAMADAN_DAYS), codes > RAMADAN_DAYS
    return sum(  # type: ignore[return-value]
        gaussian_kernel(codes[:, None] - codes, width) * (inside[:, None] & inside)
        for inside, width in ((ramadan, _RAMADAN_WIDTH), (new_year, _NEW_YEAR_WIDTH))
    )


_MOVING_SEASON_KERNEL = _moving_season_kernel()


class DailyHistory:
    """`path` [batch, CONTEXT] is demand without season, calendar, weather and growth, from today's level."""

    def __init__(self, features: DailyFeatures, scale: Scale, values: Tensor, ratio: Tensor, seen: Tensor) -> None:
        """`values` is what was decomposed. `ratio` and `seen` are the history with its zeros left in."""
        assert isinstance(features.parts.days, FullCalendar)
        self.features, self.scale, self.seen, self.noise = features, scale, seen, features.noise
        self.days, self.ratio, self.raw = features.parts.days, ratio, scale.from_ratio(ratio)
        self.path = (self.raw - values + features.flat - features.level) * seen
        # A holiday whose effect was misjudged is no change of level.
        self.ordinary = seen * self.days.ordinariness().sqrt()
        path, ordinary = (past[:, -_SEARCHED:].T.contiguous() for past in (self.path, self.ordinary))
        self.shift = _SHIFTS.strongest(path, ordinary, self.noise.T)

    def static(self) -> Tensor:
        noise, shift, features = self.noise, self.shift, self.features

        def means(count: int, days: int) -> Tensor:
            path, ordinary = (
                past[:, -count * days :].unflatten(1, (count, days)) for past in (self.path, self.ordinary)
            )
            return weighted_mean(path, ordinary)[..., 0] / noise

        # How well the history repeats itself, by the date and by the weekday, against how well it was decomposed.
        span = slice(CONTEXT - 2 * _YEAR_LAG, CONTEXT)
        misses = [(features.residual[:, span], self.seen[:, span])]
        for lag in (7, _YEAR_LAG, _YEAR_LAG + 1):
            earlier = slice(span.start - lag, CONTEXT - lag)
            misses.append((self.raw[:, span] - self.raw[:, earlier], self.seen[:, span] * self.seen[:, earlier]))
        static = [
            self.path[:, -_DAYS_READ:] / noise,
            2 * (1 - self.ordinary[:, -_FLAGS_READ:]),
            means(_WEEKS_READ, 7),
            means(_BLOCKS_READ, 28),
            4 * self.path[:, -7:].clamp(-1, 1),
            *((weighted_mean((miss / noise).abs() - 1, weights) + 1.1).log() for miss, weights in misses),
            torch.cat([shift.before, shift.after, shift.after - shift.before]).T / noise,
            torch.cat([shift.strength, shift.strength / shift.age.sqrt(), shift.age.log()]).T,
            3 * self.scale.to_ratio(features.level) - 3,
            3 * self.ratio[:, -7:].mean(1, keepdim=True) - 3,
        ]
        return torch.cat([features.static(self.scale.linear), *static], 1)

    def per_day(self, base: Tensor) -> Tensor:
        features, days, future = self.features, self.days, self.features.future
        step = torch.arange(1.0, features.horizon + 1).expand_as(base)
        ramadan = (days.moving_season > 0) & (days.moving_season <= RAMADAN_DAYS)
        same_weekday = by_week(self.path[:, -14:])[:, torch.arange(features.horizon) % 7] / self.noise[..., None]
        per_day = [
            step.log() - 3,
            3 * torch.exp(-(step / 8).clamp(max=30)),
            3 / step,
            *(2.0 * flag[:, future] for flag in (days.worked, days.optional, days.new_year, ramadan)),
            *same_weekday.unbind(2),
            3 * self.scale.to_ratio(base) - 3,
            2 * self.time_of_year_seen(),
        ]
        return torch.cat([features.per_day(), torch.stack(per_day)])

    def time_of_year_seen(self) -> Tensor:
        """[batch, step] 1 where some earlier year has a value in about that week."""
        weeks = self.seen.unflatten(1, (-1, _YEAR_LAG // 7, 7)).amax((1, 3))
        return weeks[:, torch.arange(self.features.horizon) // 7 % weeks.shape[1]]

    def corrections(self) -> Tensor:
        return torch.cat([self.features.corrections(), self._moving_seasons()[None] / self.noise])

    def scenarios(self, base: Tensor) -> Tensor:
        """[13, batch, step] over mean demand, from the `base` forecast [batch, step] on the working scale."""
        features, parts, seen, scale = self.features, self.features.parts, self.seen, self.scale
        recent = [weighted_mean(self.path[:, -days:], self.ordinary[:, -days:]) for days in (1, 3, 7)]
        moved = base + torch.stack([torch.zeros_like(self.noise), *recent, self.shift.after.T, self.shift.before.T])

        # Recent weeks again, with only their special days and weather exchanged.
        passing = parts.special.total + (0 if parts.weather is None else parts.weather.departure)
        weeks, weeks_seen = (by_week(past[:, -7 * _MEDIAN_WEEKS :]) for past in (self.raw - passing[:, :CONTEXT], seen))
        median = upper_median(weeks.movedim(2, 0), weeks_seen.movedim(2, 0)).nan_to_num(posinf=0)
        weekday, ahead = torch.arange(features.horizon) % 7, passing[:, features.future]
        others = [
            (weeks[:, weekday, -1] + ahead, weeks_seen[:, weekday, -1]),
            (median[:, weekday] + ahead, weeks_seen.amax(2)[:, weekday]),
            *self._earlier_years(),
            (scale.from_ratio(weighted_mean(self.ratio[:, -7:], seen[:, -7:])), seen[:, -7:].amax(1, keepdim=True)),
        ]
        return scale.to_ratio(torch.cat([moved, torch.stack([base.lerp(*other) for other in others])]))

    def spread(self, weather_spread: Tensor | None) -> Tensor:
        growing = 1 + 3 * torch.arange(self.features.horizon) / _SPREAD_DOUBLES
        weather = torch.zeros_like(self.noise) if weather_spread is None else weather_spread / self.noise
        return (growing + weather.square() / 2).sqrt()[None]

    def _earlier_years(self) -> list[tuple[Tensor, Tensor]]:
        """Values and whether they were seen: 52 weeks ago, the same with recent growth, and two by the date."""
        features, raw, seen, date = self.features, self.raw, self.seen, self.days.date
        step = torch.arange(features.horizon)
        by_weekday = CONTEXT - _YEAR_LAG + step % _YEAR_LAG
        now, then = slice(-_GROWTH_DAYS, None), slice(-_GROWTH_DAYS - _YEAR_LAG, -_YEAR_LAG)
        growth = weighted_mean(raw[:, now] - raw[:, then], seen[:, now] * seen[:, then])
        found = [(raw[:, by_weekday], seen[:, by_weekday]), (raw[:, by_weekday] + growth, seen[:, by_weekday])]
        week = features.parts.week
        for years in (1, 2):
            column = (CONTEXT - 365 * years + step % 365).expand(len(raw), -1)
            column = column - (date.gather(1, column) != date[:, features.future]).long()  # a leap day lies between
            found.append(
                (raw.gather(1, column) - week.gather(1, column) + week[:, features.future], seen.gather(1, column))
            )
        return found

    def _moving_seasons(self) -> Tensor:
        """[batch, step] what the residual has been at this point of Ramadan or of the lunar new year."""
        features, codes = self.features, self.days.moving_season
        if not codes.amax():
            return torch.zeros_like(features.slope)
        weights = features.parts.plausible
        sums, counts = (
            past.new_zeros(len(past), SEASON_CODES).scatter_add_(1, codes[:, :CONTEXT], past) @ _MOVING_SEASON_KERNEL
            for past in (features.residual * weights, weights)
        )
        return features.rise((sums / (counts + _MOVING_SEASON_PRIOR)).gather(1, codes))
