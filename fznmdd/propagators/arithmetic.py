# compiled: hot
"""Products, powers and maxima. Minimum, absolute value and division are built on them."""

import cython
from cython.cimports.fznmdd.engine.atoms import View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import (
    ALWAYS,
    INSTANT,
    QUICK,
    WHEN_FIXED,
    Engine,
    Propagator,
)
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, int128, vector
from cython.cimports.libc.math import sqrt

from fznmdd.engine import Relaxation, ViewTuple

# Beyond every domain, so a result clamped to it prunes exactly as the true one would.
BEYOND = cython.declare(int64, 1 << 62)
WIDE_ROOT = cython.declare(int64, 1 << 16)


@cython.cfunc
def as_tuple(view: View) -> ViewTuple:
    return (view.side, view.scale, view.offset)


@cython.cfunc
@cython.exceptval(check=False)
def clamped_product(left: int64, right: int64) -> int64:
    product: int128 = cython.cast(int128, left) * right
    if product > BEYOND:
        return BEYOND
    return -BEYOND if product < -BEYOND else product


@cython.cfunc
@cython.exceptval(check=False)
def square_root(value: int64) -> int64:
    """Rounded down. The float is only a first guess."""
    root: int64 = cython.cast(int64, sqrt(value))
    while root * root > value:
        root -= 1
    while (root + 1) * (root + 1) <= value:
        root += 1
    return root


@cython.final
@cython.no_gc
@cython.cclass
class Product(Propagator):
    """`left * right == product`. Bounds consistent over the reals once both signs are known."""

    left: View
    right: View
    product: View

    def __init__(self, engine: Engine, left: ViewTuple, right: ViewTuple, product: ViewTuple):
        Propagator.__init__(self, engine, QUICK)
        self.left = to_view(left)
        self.right = to_view(right)
        self.product = to_view(product)
        self.subscribe_bounds(self.left, ALWAYS)
        self.subscribe_bounds(self.right, ALWAYS)
        self.subscribe_bounds(self.product, ALWAYS)

    def linear_relaxation(self) -> list[Relaxation]:
        """For cycles.py: a factor's lower bound, times a factor that is not negative."""
        domains: Domains = self.domains
        found: list[Relaxation] = []
        case: int32
        for case in range(8):
            first: View = self.left if case & 1 else self.right
            second: View = self.right if case & 1 else self.left
            product: View = self.product
            if case & 2:
                first, product = negated(first), negated(product)
            if case & 4:
                second, product = negated(second), negated(product)
            low: int64 = domains.low(first)
            option = [(low, as_tuple(second)), (-1, as_tuple(product))]
            if domains.is_fixed(first):
                facts = [(as_tuple(first), low), (as_tuple(negated(first)), -low)]
                found.append(([option], facts))
            elif domains.low(second) >= 0:
                found.append(([option], [(as_tuple(first), low), (as_tuple(second), 0)]))
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        left: View = self.left
        right: View = self.right
        product: View = self.product
        if self.domains.low(left) < 0 and self.domains.high(left) <= 0:
            left, product = negated(left), negated(product)
        if self.domains.low(right) < 0 and self.domains.high(right) <= 0:
            right, product = negated(right), negated(product)
        if self.domains.low(left) >= 0 and self.domains.low(right) >= 0:
            if left.side == right.side and left.scale == right.scale:
                if left.offset == right.offset:
                    return self.multiply(left, right, product) and self.take_root(product, left)
            return (
                self.multiply(left, right, product)
                and self.divide(product, left, right)
                and self.divide(product, right, left)
            )
        return (
            self.cap_by_corners(left, right, product)
            and self.cap_by_corners(negated(left), right, negated(product))
            and self.cap_factor(product, left, right)
            and self.cap_factor(product, right, left)
            and self.cap_factor(negated(product), left, negated(right))
            and self.cap_factor(negated(product), right, negated(left))
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply(self, left: View, right: View, product: View) -> cython.bint:
        """Bound the product of two factors that are not negative."""
        domains: Domains = self.domains
        bound: int64 = clamped_product(domains.low(left), domains.low(right))
        if bound > domains.low(product):
            domains.because_low(left, domains.low(left) if bound else 0)
            domains.because_low(right, domains.low(right) if bound else 0)
            if not domains.set_low(product, bound, domains.reason()):
                return False
        bound = clamped_product(domains.high(left), domains.high(right))
        if bound >= domains.high(product):
            return True
        if domains.high(right) == 0:
            left, right = right, left
        domains.because_low(left, 0)
        domains.because_high(left, domains.high(left))
        if bound:
            domains.because_high(right, domains.high(right))
        else:
            domains.because_low(right, 0)
        return domains.set_high(product, bound, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_root(self, square: View, root: View) -> cython.bint:
        """Bound a root that is not negative. Dividing by its own bounds would say far less."""
        domains: Domains = self.domains
        bound: int64 = square_root(domains.high(square))
        # Small steps across a wide domain would creep, as in x * x - y * y == 17.
        width: int64 = domains.high(root) - domains.low(root)
        least_step: int64 = 0 if width < WIDE_ROOT else width >> 6
        if bound < domains.high(root) - least_step:
            domains.because_high(square, (bound + 1) * (bound + 1) - 1)
            if not domains.set_high(root, bound, domains.reason()):
                return False
        if domains.low(square) <= domains.low(root) * domains.low(root):
            return True
        bound = square_root(domains.low(square) - 1)
        if bound < domains.low(root) + least_step:
            return True
        domains.because_low(square, bound * bound + 1)
        domains.because_low(root, -bound)
        return domains.set_low(root, bound + 1, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def divide(self, product: View, divisor: View, quotient: View) -> cython.bint:
        """Bound one factor by the other, when neither is negative."""
        domains: Domains = self.domains
        bound: int64
        if domains.low(product) > 0 and domains.high(divisor) > 0:
            bound = ceiling_divide(domains.low(product), domains.high(divisor))
            if bound > domains.low(quotient):
                domains.because_low(product, domains.low(product))
                domains.because_low(divisor, 0)
                domains.because_high(divisor, domains.high(divisor))
                if not domains.set_low(quotient, bound, domains.reason()):
                    return False
        return self.cap_factor(product, divisor, quotient)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cap_factor(self, product: View, divisor: View, quotient: View) -> cython.bint:
        """A positive divisor keeps the quotient at or below product / divisor, or below zero."""
        domains: Domains = self.domains
        if domains.low(divisor) <= 0:
            return True
        bound: int64 = -1
        if domains.high(product) >= 0:
            bound = domains.high(product) // domains.low(divisor)
        if bound >= domains.high(quotient):
            return True
        domains.because_high(product, max(domains.high(product), -1))
        domains.because_low(divisor, domains.low(divisor))
        return domains.set_high(quotient, bound, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def cap_by_corners(self, left: View, right: View, product: View) -> cython.bint:
        domains: Domains = self.domains
        bound: int64 = max(
            clamped_product(domains.low(left), domains.low(right)),
            clamped_product(domains.low(left), domains.high(right)),
            clamped_product(domains.high(left), domains.low(right)),
            clamped_product(domains.high(left), domains.high(right)),
        )
        if bound >= domains.high(product):
            return True
        domains.because_low(left, domains.low(left))
        domains.because_high(left, domains.high(left))
        domains.because_low(right, domains.low(right))
        domains.because_high(right, domains.high(right))
        return domains.set_high(product, bound, domains.reason())


@cython.final
@cython.no_gc
@cython.cclass
class Power(Propagator):
    """`base ** exponent == power`, as MiniZinc defines it, once base and exponent are fixed."""

    base: View
    exponent: View
    power: View

    def __init__(self, engine: Engine, base: ViewTuple, exponent: ViewTuple, power: ViewTuple):
        Propagator.__init__(self, engine, QUICK)
        self.base = to_view(base)
        self.exponent = to_view(exponent)
        self.power = to_view(power)
        self.subscribe_bounds(self.base, WHEN_FIXED)
        self.subscribe_bounds(self.exponent, WHEN_FIXED)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        if not self.domains.is_fixed(self.base) or not self.domains.is_fixed(self.exponent):
            return True
        base: int64 = self.domains.low(self.base)
        exponent: int64 = self.domains.low(self.exponent)
        power: int64 = 1
        if base == 1 or base == -1:
            power = base if exponent & 1 else 1
        elif exponent < 0:
            power = 0 if base else BEYOND
        else:
            for _ in range(min(exponent, 64)):
                power = clamped_product(power, base)
        self.domains.because_fixed(self.base)
        self.domains.because_fixed(self.exponent)
        reason = self.domains.reason()
        return self.domains.set_low(self.power, power, reason) and self.domains.set_high(
            self.power, power, reason
        )


# What Maximum did, in the low two bits of a reason's data. The rest names the item.
ITEM_RAISED_RESULT = cython.declare(int32, 0)
RESULT_CAPPED_ITEM = cython.declare(int32, 1)
ITEMS_CAPPED_RESULT = cython.declare(int32, 2)
LAST_CANDIDATE = cython.declare(int32, 3)


@cython.final
@cython.no_gc
@cython.cclass
class Maximum(Propagator):
    """`max(items) == result`, with bounds consistency. There must be at least one item."""

    items: vector[View]
    result: View

    def __init__(self, engine: Engine, items: list[ViewTuple], result: ViewTuple):
        Propagator.__init__(self, engine, INSTANT if len(items) <= 2 else QUICK)
        self.explains_quickly = len(items) <= 8
        self.result = to_view(result)
        self.subscribe_bounds(self.result, ALWAYS)
        for item in items:
            self.items.push_back(to_view(item))
            self.subscribe_bounds(self.items.back(), ALWAYS)

    def linear_relaxation(self) -> list[Relaxation]:
        """For cycles.py: the result is at least each item, and at most one of them."""
        result = as_tuple(self.result)
        items = [as_tuple(self.items[index]) for index in range(self.items.size())]
        found: list[Relaxation] = [([[(1, item), (-1, result)]], []) for item in items]
        return [*found, ([[(1, result), (-1, item)] for item in items], [])]

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        highest_low: int32 = 0
        highest: int64 = -BEYOND
        candidates: int32 = 0
        candidate: int32 = 0
        index: int32
        for index in range(self.items.size()):
            item: View = self.items[index]
            reason = self.lazily(4 * index + RESULT_CAPPED_ITEM)
            if not domains.set_high(item, domains.high(self.result), reason):
                return False
            if domains.low(item) > domains.low(self.items[highest_low]):
                highest_low = index
            highest = max(highest, domains.high(item))
            if domains.high(item) >= domains.low(self.result):
                candidates += 1
                candidate = index
        self.engine.steps += self.items.size() >> 2
        if not domains.set_high(self.result, highest, self.lazily(ITEMS_CAPPED_RESULT)):
            return False
        if candidates == 1:
            reason = self.lazily(4 * candidate + LAST_CANDIDATE)
            if not domains.set_low(self.items[candidate], domains.low(self.result), reason):
                return False
        reason = self.lazily(4 * highest_low + ITEM_RAISED_RESULT)
        return domains.set_low(self.result, domains.low(self.items[highest_low]), reason)

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        domains: Domains = self.domains
        item: View = self.items[data >> 2]
        value: int64
        index: int32
        if data & 3 == ITEM_RAISED_RESULT:
            domains.because_low(item, domains.value_to_explain(self.result, side, bound))
        elif data & 3 == RESULT_CAPPED_ITEM:
            domains.because_high(self.result, -domains.value_to_explain(negated(item), side, bound))
        elif data & 3 == ITEMS_CAPPED_RESULT:
            value = -domains.value_to_explain(negated(self.result), side, bound)
            for index in range(self.items.size()):
                domains.because_high(self.items[index], value)
        else:
            value = domains.value_to_explain(item, side, bound)
            for index in range(self.items.size()):
                if index != data >> 2:
                    value = max(value, domains.high_at(self.items[index], position) + 1)
            domains.because_low(self.result, value)
            for index in range(self.items.size()):
                if index != data >> 2:
                    domains.because_high(self.items[index], value - 1)
