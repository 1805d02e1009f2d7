"""How inexact f and each constraint are, found from their values.

At a coarse spacing a wave looks like noise. So noise is believed only on evidence that no smooth function
can give: values that are rough, or that do not move, over a step as short as that of a difference, or a
jump that stays as its interval is halved down to that step. Later values can withdraw the belief.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optassay.task import Array

Line = Callable[[float, Sequence[float]], Array]
"""The values, a row a point, at these multiples of a spacing (a share of the box) from one point."""

_TINY = 1e-11
"""Over this spacing an exact function changes by more than its rounding, and by less than `_JUMP`."""
_ROUNDING, _JUMP = 1e-15, 1e-9
"""Relative to a value."""
_STRAIGHT = 1e-2
"""The second difference of an exact function at that spacing is far below this share of its first."""
_SPACINGS = (1e-3, 3e-2)
"""At the first, six printed digits change from point to point. The second is for coarser values."""
_FINE = 1e-8
"""About the step of a difference. A function that is smooth over it is exact for every purpose here."""
_FADED = 1 / 30
"""Roughness that falls to this share at a finer spacing was that of a wave."""
_POINTS = 7
"""Of a difference table, as Moré and Wild (2011) advise."""
_AGREEMENT = 4.0
"""Their test: the estimates of three successive orders lie within this factor."""
_HARMLESS = 1e-13
"""Noise below this share of a function's change over the box leaves ordinary differences five digits."""
_EVERYWHERE = 0.1
"""Of the noise: most second differences exceed this."""
_SURPRISE = 3.0
"""An estimate from so few values is uncertain by about this factor."""
_FEWEST_DIGITS, _MOST_DIGITS = 3, 11
"""Values with fewer may be those of a constant or a step. Those with more were not rounded for print."""
_UNIFORM = 12**-0.5
"""The standard deviation of rounding, in units of the last digit."""


class Noise:
    """A standard deviation for each function: relative to its value, between a floor and a ceiling.

    One measurement cannot tell relative noise from absolute. It is taken as relative toward smaller values
    and as absolute toward larger ones, since too low a level shows as a stuck search and is measured again.
    """

    def __init__(self, count: int) -> None:
        self._relative, self._floor, self._ceiling = np.zeros((3, count))
        self._printed: dict[int, tuple[int, int]] = {}
        """For a function that may be rounded: the most significant digits, and decimals, seen so far."""
        self._single: set[int] = set()
        """The functions whose values have all been float32."""
        self._varied = np.zeros(count, dtype=bool)
        self.found = False

    @property
    def is_measured(self) -> bool:
        """Whether any level is an estimate from a few values, and not read from their digits."""
        return bool(np.any((self._ceiling > 0) & (self._ceiling < np.inf)))

    def level(self, v: Array) -> Array:
        return np.maximum(self._floor, np.minimum(self._ceiling, self._relative * np.abs(v)))

    def first_check(self, v: Array, line: Line) -> None:
        """The first look, from a point with the values v. Exact functions cost one evaluation, or two."""
        table = np.vstack([v, line(_TINY, range(1, 2))])
        change = np.abs(table[1] - v)
        flat = change <= _ROUNDING * np.abs(v)
        jumps = (change > _JUMP * np.abs(v)) & (v != 0)  # a noisy value is never zero
        if jumps.any():
            table = np.vstack([table, line(_TINY, range(2, 3))])
            rough = np.abs(np.diff(table, 2, axis=0)[0]) > _STRAIGHT * change
            rough &= v != 0  # a square is not straight at its zero
            if np.any(rough & jumps):
                table = np.vstack([table, line(_TINY, range(3, 4))])
                self._learn(v, np.where(rough & ~flat, table.std(axis=0, ddof=1), 0.0))
        self._printed = dict.fromkeys(np.flatnonzero(flat).tolist(), (0, -400))
        single = flat & (v == v.astype(np.float32))
        self.read_digits(v)
        for k in np.flatnonzero(single).tolist():
            if self._printed.get(k, (_MOST_DIGITS,))[0] > np.finfo(np.float32).precision + 1:
                self._printed.pop(k, None)
                self._single.add(k)
                self._set(k, _UNIFORM * float(np.finfo(np.float32).eps), 0.0)
        if np.any(flat & (self.level(v) == 0)):
            self.measure(v, line, near_a_jump=False)

    def read_digits(self, v: Array) -> None:
        """Rounding to so many digits and to so many decimals both fit what was seen, so take the coarser."""
        for k in [k for k in self._single if np.isfinite(np.float32(v[k])) and v[k] != np.float32(v[k])]:
            self._withdraw(k)
        for k, (digits, decimals) in list(self._printed.items()):
            if v[k] == 0 or not np.isfinite(v[k]):
                continue
            mantissa, exponent = f"{abs(v[k]):.{_MOST_DIGITS + 1}e}".split("e")
            shown = len(mantissa.rstrip("0")) - 1
            digits, decimals = max(digits, shown), max(decimals, shown - 1 - int(exponent))
            self._printed[k] = digits, decimals
            if digits > _MOST_DIGITS:
                self._withdraw(k)
            elif digits >= _FEWEST_DIGITS:
                self._set(k, _UNIFORM * 10.0 ** (1 - digits), _UNIFORM * 10.0**-decimals)

    def read_differences(self, v: Array, table: Array) -> None:
        """From the points around v. A round value at a round point may have passed for a rounded one."""
        self.read_digits(table[np.abs(table - v).argmax(axis=0), np.arange(len(v))])
        self._varied |= (table != v).any(axis=0)

    def withdraw_constants(self) -> None:
        """After differences: the digits of a function that has never changed say nothing."""
        for k in np.flatnonzero(~self._varied & (self._ceiling == np.inf)).tolist():
            self._withdraw(k)

    def measure(self, v: Array, line: Line, near_a_jump: bool = True) -> bool:
        """By a difference table. True if any function is clearly more or less exact than was thought."""
        before = self.level(v)
        for spacing in _SPACINGS:
            table = line(spacing, range(1, _POINTS + 1))
            if np.ptp(table, axis=0).any():
                break
        for row in table:
            self.read_digits(row)
        levels = _from_differences(table)
        levels[~(levels > _HARMLESS * np.ptp(table, axis=0) / (spacing * _POINTS))] = 0.0
        if near_a_jump:  # a stuck search may be, and one jump or kink spoils only two second differences
            levels[np.median(np.abs(np.diff(table, 2, axis=0)), axis=0) < _EVERYWHERE * levels] = 0.0
        sizes = np.maximum(np.abs(v), np.abs(table).mean(axis=0))
        expected = self.level(sizes)
        claimed = levels > _SURPRISE * expected
        doubted = (levels == 0) & (expected > 0) & (self._ceiling < np.inf)
        if claimed.any() or doubted.any():
            smooth = _is_smooth(table, line, spacing, np.where(claimed, levels, expected))
            if (waves := claimed & smooth).any():
                k = int(np.where(waves, levels / np.ptp(table, axis=0), 0.0).argmax())
                if not _has_jump(table[:, k], lambda at: line(spacing, at)[:, k], spacing, levels[k]):
                    levels[waves] = 0.0
            for k in np.flatnonzero(doubted & smooth).tolist():
                self._withdraw(k)
        self._learn(sizes, levels)
        after = self.level(v)
        return bool(np.any((after > _SURPRISE * before) | (after < _FADED * before)))

    def _set(self, k: int, relative: float, floor: float) -> None:
        self._relative[k], self._floor[k], self._ceiling[k], self.found = relative, floor, np.inf, True

    def _withdraw(self, k: int) -> None:
        self._relative[k] = self._floor[k] = self._ceiling[k] = 0.0
        self._printed.pop(k, None)
        self._single.discard(k)
        self.found = bool(self._ceiling.any())

    def _learn(self, v: Array, levels: Array) -> None:
        """Make `level(v)` the measured one, wherever that is a surprise."""
        expected = self.level(v)
        for k in np.flatnonzero((levels > 0) & np.isfinite(levels)).tolist():
            share = levels[k] / max(abs(v[k]), levels[k])
            if expected[k] / _SURPRISE <= levels[k] <= _SURPRISE * expected[k]:
                continue
            if self._ceiling[k] == 0 or levels[k] < expected[k]:
                self._relative[k], self._floor[k] = share, min(self._floor[k], levels[k])
            elif share > _SURPRISE**3 * self._relative[k]:  # too much for two uncertain estimates
                self._floor[k] = levels[k]
            else:
                self._relative[k] = max(self._relative[k], share)
            self._ceiling[k], self.found = max(self._ceiling[k], levels[k]), True
            self._printed.pop(k, None)
            self._single.discard(k)
            self._varied[k] = True


def _is_smooth(table: Array, line: Line, spacing: float, levels: Array) -> Array:
    """Of each function, from four close points in the middle of the table: whether it is neither rough
    there at this level, nor a stair, which is level there although the table rises on both sides."""
    middle = _POINTS // 2
    close = line(spacing, [1 + middle + i * _FINE / spacing for i in range(1, 5)])
    close = np.vstack([table[middle], close])
    rough = np.abs(np.diff(close, 2, axis=0)).max(axis=0) > _FADED * levels
    rises = (np.diff(table[middle - 1 : middle + 2], axis=0) != 0).all(axis=0)
    return ~rough & ~(rises & (np.ptp(close, axis=0) == 0))


def _has_jump(values: Array, at: Callable[[list[float]], Array], spacing: float, level: float) -> bool:
    """Halve the roughest interval of one function's table, as an adaptive solver's output may be smooth
    between small jumps. At each halving the second difference of a wave falls to a quarter."""
    i = int(np.abs(np.diff(values, 2)).argmax())
    three, centre, reach = values[i : i + 3], i + 2.0, 1.0
    while reach * spacing > _FINE:
        reach /= 2
        left, right = at([centre - reach, centre + reach])
        five = np.array([three[0], left, three[1], right, three[2]])
        surprises = np.abs(np.diff(five, 2) - np.diff(three, 2) / 4)
        i = int(surprises.argmax())
        if not surprises[i] > _FADED * level:
            return False
        three, centre = five[i : i + 3], centre + (i - 1) * reach
    return True


def _from_differences(table: Array) -> Array:
    """ECnoise (Moré and Wild): differences of high order hold only noise, and grow at a known rate."""
    estimates, oscillates, growth = [], [], 1.0
    for order in range(1, len(table)):
        table = np.diff(table, axis=0)
        growth *= 2 * (2 * order - 1) / order
        estimates.append(np.sqrt((table * table).mean(axis=0) / growth))
        oscillates.append(table.min(axis=0) * table.max(axis=0) < 0)
    levels = np.zeros(table.shape[1])
    for order in reversed(range(len(estimates) - 2)):
        three = np.array(estimates[order : order + 3])
        steady = oscillates[order] & (three.max(axis=0) <= _AGREEMENT * three.min(axis=0))
        levels = np.where(steady, three[0], levels)
    return levels
