# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Which moves to make: repair towards a solution, and simulated annealing towards a better one.

Repair follows Luteberget and Sartor's feasibility jump. It takes the best of a few moves that mend
a broken row, and if none lowers the weighted violation, that row gets heavier.

Annealing needs no knowledge of the objective's scale. Its temperature is steered so that a given
fraction of the worsening moves is accepted, and the weights so that solutions keep turning up.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.evaluator import Evaluator, Mark, Row
from cython.cimports.fznmdd.local.moves import MEND, MOVE_KINDS, Moves
from cython.cimports.fznmdd.native import int32, int64, uint64, vector
from cython.cimports.libc.math import exp, fabs, log, pow

NO_COST = 2**63 - 1
NOISE_SAMPLES = cython.declare(int32, 4096)
LEAST_TEMPERATURE = cython.declare(cython.double, 1e-3)
# Every kind of move gets at least this part of the time that the best kind gets.
LEAST_EFFORT = cython.declare(cython.double, 0.02)
# The temperature and the moves' efforts are adjusted after this many ticks for each step of a run.
KIND_TURN = cython.declare(int64, 20_000)


@cython.final
@cython.cclass
class Annealer:
    """`best` has the inputs of the best solution since `forget`, or while there is none, of the
    state with the fewest broken rows."""

    evaluator = cython.declare(Evaluator, visibility="readonly")
    moves = cython.declare(Moves, visibility="readonly")
    best_cost = cython.declare(int64, visibility="readonly")
    fewest_broken = cython.declare(int64, visibility="readonly")
    temperature = cython.declare(cython.double, visibility="public")
    strictness = cython.declare(
        cython.double, visibility="public"
    )  # the price of a unit of penalty
    rise = cython.declare(cython.double, visibility="public")
    fall = cython.declare(cython.double, visibility="public")
    growth = cython.declare(cython.double, visibility="public")
    stalled = cython.declare(int64, visibility="public")  # steps since one gained
    sharpness = cython.declare(cython.double, visibility="public")
    tried = cython.declare(int64, visibility="readonly")  # moves
    best: vector[int64]
    is_best_unsaved: cython.bint
    units: vector[cython.double]  # each row's first weight
    noise: vector[cython.double]  # samples of the exponential distribution
    # By kind of move, lately: its ticks, and how far its accepted moves changed the objective.
    spent: vector[cython.double]
    travelled: vector[cython.double]
    debts: vector[cython.double]
    uphill: cython.double  # the moves that would have worsened the state, since the last steering
    climbed: cython.double  # and those among them that were accepted
    since_weighing: int64
    has_met_solution: cython.bint

    def __init__(self, evaluator: Evaluator, moves: Moves) -> None:
        self.evaluator, self.moves = evaluator, moves
        self.temperature = self.strictness = 1
        self.rise, self.fall, self.growth = 1.02, 0.98, 0.1
        self.sharpness = 1
        self.best.resize(moves.inputs.size() - 1)
        place: int32
        for place in range(evaluator.rows.size()):
            self.units.push_back(evaluator.rows[place].weight)
        for place in range(NOISE_SAMPLES):
            self.noise.push_back(-log((place + 0.5) / NOISE_SAMPLES))
        self.spent.assign(MOVE_KINDS, 1)
        self.travelled.assign(MOVE_KINDS, 0)
        self.debts.assign(MOVE_KINDS, 0)
        self.forget()

    def forget(self) -> None:
        self.best_cost = self.fewest_broken = NO_COST
        self.note_state()
        self.save_best()

    def best_values(self) -> list[int]:
        return [self.best[place] for place in range(self.best.size())]

    def values(self) -> list[int]:
        return [self.evaluator.values[place + 1] for place in range(self.best.size())]

    def efforts(self) -> list[float]:
        return [self.spent[kind] for kind in range(MOVE_KINDS)]

    def level_weights(self, kept: cython.double) -> None:
        """Raise each weight, as a multiple of its first value, to this power."""
        place: int32
        for place in range(self.units.size()):
            row: cython.pointer[Row] = self.evaluator.rows.data() + place
            if row.weight != self.units[place]:
                row.weight = self.units[place] * exp(kept * log(row.weight / self.units[place]))
        self.evaluator.ticks += 2 * self.units.size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_state(self) -> cython.void:
        broken: int64 = self.evaluator.broken.size()
        self.has_met_solution |= broken == 0
        if broken < self.fewest_broken or (broken == 0 and self.evaluator.cost < self.best_cost):
            self.fewest_broken, self.is_best_unsaved = broken, True
            if broken == 0:
                self.best_cost = self.evaluator.cost

    @cython.cfunc
    @cython.exceptval(check=False)
    def save_best(self) -> cython.void:
        """Copy the inputs as they were at the last commit. In a long descent every state is the
        best, so the copy is put off until a move is about to leave one for a worse."""
        evaluator: Evaluator = self.evaluator
        values: cython.pointer[int64] = evaluator.values.data() + 1
        place: int64
        for place in range(self.best.size()):
            self.best[place] = values[place]
        for place in range(evaluator.changes - 1, -1, -1):
            address: cython.pointer[int64] = evaluator.trail[place].address
            if values <= address < values + self.best.size():
                self.best[address - values] = evaluator.trail[place].old
        evaluator.ticks += self.best.size() // 2 + evaluator.changes
        self.is_best_unsaved = False

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_move(self, is_surely_better: cython.bint) -> cython.void:
        if self.is_best_unsaved and not is_surely_better:
            self.save_best()
        self.evaluator.commit()
        self.note_state()

    def wander(self, ticks: int64) -> int:
        """Make moves of every kind whatever they cost."""
        evaluator: Evaluator = self.evaluator
        last: int64 = evaluator.ticks + ticks
        while evaluator.ticks < last:
            evaluator.ticks += 10
            if self.moves.start(self.moves.below(MOVE_KINDS)):
                evaluator.propagate()
                self.moves.finish(1)
                evaluator.commit()
        return evaluator.ticks + ticks - last

    def repair(self, ticks: int64) -> int:
        """Until no row is broken, or for so many ticks. The objective plays no part."""
        evaluator: Evaluator = self.evaluator
        moves: Moves = self.moves
        last: int64 = evaluator.ticks + ticks
        while not evaluator.broken.empty() and evaluator.ticks < last:
            number: int32 = evaluator.broken[moves.below(evaluator.broken.size())]
            first: int32 = moves.below(1 << 30)
            chosen_turn: int32 = 0
            before: Mark = evaluator.mark()
            least: cython.double = 1e-9
            chosen: uint64 = 0
            evaluator.ticks += 30
            turn: int32
            for turn in range(first, first + moves.options(number)):
                state: uint64 = moves.state
                if moves.mend(number, -1, turn):
                    evaluator.propagate()
                    if evaluator.penalty < least:
                        least, chosen, chosen_turn = evaluator.penalty, state, turn
                    evaluator.undo(before)
                    moves.finish(0)
            if least > -1e-9:
                evaluator.rows[number].weight += self.units[number]
            if least < -1e-9 or (chosen and moves.below(4) == 0):
                # The same random numbers give the same move again.
                state, moves.state = moves.state, chosen
                moves.mend(number, -1, chosen_turn)
                moves.state = state
                evaluator.propagate()
                moves.finish(1)
                self.keep_move(False)
        if self.is_best_unsaved:
            self.save_best()
        return evaluator.ticks + ticks - last

    def anneal(self, ticks: int64, acceptance: cython.double) -> int:
        """For so many ticks, aiming to accept this fraction of the worsening moves."""
        evaluator: Evaluator = self.evaluator
        last: int64 = evaluator.ticks + ticks
        self.uphill = min(self.uphill, 8 / acceptance)
        while evaluator.ticks < last:
            kind: int32 = self.next_kind()
            first: int64 = evaluator.ticks
            evaluator.ticks += 100
            while evaluator.ticks < first + KIND_TURN:
                if kind == MEND and evaluator.broken.empty():
                    break
                self.try_move(kind, self.temperature)
                self.steer(acceptance)
            self.charge(kind, evaluator.ticks - first)
        if self.is_best_unsaved:
            self.save_best()
        return evaluator.ticks + ticks - last

    def descend(self, ticks: int64, patience: int64) -> int:
        """Accept no worse state, until `stalled` has reached the patience, or for so many ticks."""
        evaluator: Evaluator = self.evaluator
        last: int64 = evaluator.ticks + ticks
        while evaluator.ticks < last and self.stalled < patience:
            kind: int32 = self.next_kind()
            first: int64 = evaluator.ticks
            evaluator.ticks += 100
            while evaluator.ticks < first + KIND_TURN:
                if kind == MEND and evaluator.broken.empty():
                    break
                self.try_move(kind, LEAST_TEMPERATURE)
            self.charge(kind, evaluator.ticks - first)
        if self.is_best_unsaved:
            self.save_best()
        return evaluator.ticks + ticks - last

    def kick(self, count: int32) -> None:
        """Make so many moves whatever they cost."""
        for _ in range(count):
            if self.moves.start(
                self.next_kind() if self.moves.below(2) else self.moves.simplest_kind()
            ):
                self.evaluator.propagate()
                self.moves.finish(1)
                self.keep_move(False)
        self.stalled = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def try_move(self, kind: int32, temperature: cython.double) -> cython.void:
        """Each step gets its own random allowance, and the best prefix is kept if it gains."""
        evaluator: Evaluator = self.evaluator
        before: Mark = evaluator.mark()
        kept: Mark = before
        least: cython.double = 0
        change: cython.double = 0
        is_uphill: cython.bint = False
        steps: int32 = 0
        kept_steps: int32 = 0
        has_step: cython.bint = self.moves.start(kind)
        while has_step:
            evaluator.propagate()
            growth: cython.double = evaluator.cost - before.cost
            growth += self.strictness * evaluator.penalty
            allowance: cython.double = temperature * self.noise[self.moves.below(NOISE_SAMPLES)]
            is_uphill |= growth > 1e-9
            steps += 1
            if growth - allowance < least:
                least, change, kept = growth - allowance, growth, evaluator.mark()
                kept_steps = steps
            evaluator.ticks += 20
            has_step = self.moves.extend()
        evaluator.undo(kept)
        self.moves.finish(kept_steps)
        self.tried += 1
        self.uphill += is_uphill
        if kept.changes:
            self.climbed += change > 1e-9
            self.travelled[kind] += fabs(change)
            self.keep_move(kept.cost < before.cost and evaluator.rows.empty())
        self.stalled = 0 if change < -1e-9 else self.stalled + max(1, steps)
        self.since_weighing += 1
        if self.since_weighing > 50 + self.best.size() // 4:
            self.weigh()

    @cython.cfunc
    @cython.exceptval(check=False)
    def steer(self, acceptance: cython.double) -> cython.void:
        expected: cython.double = self.uphill * acceptance
        if expected >= 8 or self.climbed >= 16:
            error: cython.double = (expected - self.climbed) / max(expected, self.climbed)
            self.temperature = max(
                LEAST_TEMPERATURE, min(self.temperature * exp(0.05 * error), 1e18)
            )
            self.uphill = self.climbed = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(self) -> cython.void:
        """While no solution turns up, violation gets dearer, and most of all in the broken rows."""
        evaluator: Evaluator = self.evaluator
        self.strictness *= self.fall if self.has_met_solution else self.rise
        self.strictness = max(1e-3, min(self.strictness, 1e15))
        place: int32
        for place in range(0 if self.has_met_solution else evaluator.broken.size()):
            number: int32 = evaluator.broken[place]
            evaluator.rows[number].weight += self.growth * self.units[number]
        self.since_weighing, self.has_met_solution = 0, evaluator.broken.empty()

    @cython.cfunc
    @cython.exceptval(check=False)
    def next_kind(self) -> int32:
        chosen: int32 = -1
        kind: int32
        for kind in range(MOVE_KINDS):
            if self.moves.is_possible(kind) and (
                chosen < 0 or self.debts[kind] < self.debts[chosen]
            ):
                chosen = kind
        return max(0, chosen)

    @cython.cfunc
    @cython.exceptval(check=False)
    def charge(self, kind: int32, ticks: int64) -> cython.void:
        """A kind of move gets time by the square of how fast it changes the objective."""
        self.spent[kind] += ticks
        fastest: cython.double = 1e-30
        other: int32
        for other in range(MOVE_KINDS):
            fastest = max(fastest, self.travelled[other] / self.spent[other])
            self.spent[other] = max(1.0, 0.9995 * self.spent[other])
            self.travelled[other] *= 0.9995
        speed: cython.double = self.travelled[kind] / self.spent[kind] / fastest
        self.debts[kind] += max(ticks, KIND_TURN // 8) / max(
            LEAST_EFFORT, pow(speed, self.sharpness)
        )
