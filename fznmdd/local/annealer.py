# compiled: hot
# mypy: disable-error-code="attr-defined, operator"
"""Which moves to make: repair towards a solution, and simulated annealing towards a better one.

Repair follows Luteberget and Sartor's feasibility jump. It takes the best of a few moves that mend
a broken row, and if none lowers the weighted violation, that row gets heavier.

Annealing needs no knowledge of the objective's scale. Its temperature is steered so that a given
fraction of the worsening moves is accepted, and the weights so that solutions keep turning up.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.evaluator import Evaluator, Mark, Row
from cython.cimports.fznmdd.local.insertions import Insertions
from cython.cimports.fznmdd.local.moves import Moves
from cython.cimports.fznmdd.local.value_moves import MEND, MOVE_KINDS, REINSERT
from cython.cimports.fznmdd.native import int32, int64, uint64, vector
from cython.cimports.libc.math import INFINITY, exp, fabs, log

NO_COST = 2**63 - 1
EPSILON = cython.declare(cython.double, 1e-9)
LEAST_TEMPERATURE = cython.declare(cython.double, 1e-3)
# The temperature is steered after this many acceptances were due, by at most the second number.
STEERING_SAMPLE = cython.declare(cython.double, 8)
STEERING_STEP = cython.declare(cython.double, 0.05)
# At each weighing the strictness changes by this factor, and a broken row gains this much weight.
STRICTNESS_STEP = cython.declare(cython.double, 1.02)
WEIGHT_STEP = cython.declare(cython.double, 0.1)
# A kind of move runs for so many ticks at a time, and gets at least this part of the best one's.
KIND_TURN = cython.declare(int64, 20_000)
LEAST_EFFORT = cython.declare(cython.double, 0.02)
# What a kind has achieved fades by this factor in each such turn.
RECALL = cython.declare(cython.double, 0.9995)


@cython.final
@cython.cclass
class Annealer:
    """`best` has the inputs of the best solution since `forget`, or while there is none, of the
    state with the fewest broken rows. The methods that are given ticks return those they spent."""

    evaluator = cython.declare(Evaluator, visibility="readonly")
    moves = cython.declare(Moves, visibility="readonly")
    best_cost = cython.declare(int64, visibility="readonly")
    fewest_broken = cython.declare(int64, visibility="readonly")
    lowest = cython.declare(int64, visibility="readonly")  # the least cost in the last `anneal`
    stalled = cython.declare(int64, visibility="readonly")  # the steps since one gained
    best: vector[int64]
    is_best_unsaved: cython.bint
    temperature = cython.declare(cython.double, visibility="readonly")
    uphill: cython.double  # since the last steering, the moves that would have raised the cost
    climbed: cython.double  # and those among them that the temperature allowed
    strictness = cython.declare(cython.double, visibility="readonly")  # the price of penalty
    units: vector[cython.double]  # each row's first weight
    since_weighing: int64
    has_met_solution: cython.bint  # since the last weighing
    # By kind of move, lately: its ticks, and how far its accepted moves changed the objective.
    spent: vector[cython.double]
    travelled: vector[cython.double]
    debts: vector[cython.double]

    def __init__(self, evaluator: Evaluator, moves: Moves) -> None:
        self.evaluator, self.moves = evaluator, moves
        self.temperature = self.strictness = 1
        self.best.resize(moves.inputs.size() - 1)
        place: int32
        for place in range(evaluator.rows.size()):
            self.units.push_back(evaluator.rows[place].weight)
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
        if broken == 0:
            self.has_met_solution, self.lowest = True, min(self.lowest, self.evaluator.cost)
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

    @cython.cfunc
    def end_turn(self, first_tick: int64) -> int64:
        if self.is_best_unsaved:
            self.save_best()
        return self.evaluator.ticks - first_tick

    def wander(self, ticks: int64) -> int:
        """Make moves of every kind, whatever they cost."""
        evaluator: Evaluator = self.evaluator
        first: int64 = evaluator.ticks
        while evaluator.ticks < first + ticks:
            evaluator.ticks += 10
            if self.moves.start(self.moves.below(MOVE_KINDS)):
                evaluator.propagate()
                self.moves.finish(1)
                evaluator.commit()
        return evaluator.ticks - first

    def kick(self, count: int32) -> int:
        """Make so many moves, whatever they cost."""
        first: int64 = self.evaluator.ticks
        for _ in range(count):
            kind: int32 = self.next_kind() if self.moves.below(2) else REINSERT
            if self.moves.start(self.moves.simplest_kind() if kind == REINSERT else kind):
                self.evaluator.propagate()
                self.moves.finish(1)
                self.keep_move(False)
        self.stalled = 0
        return self.end_turn(first)

    def repair(self, ticks: int64) -> int:
        """It ends early once no row is broken. The objective plays no part."""
        evaluator: Evaluator = self.evaluator
        first: int64 = evaluator.ticks
        self.note_state()
        while not evaluator.broken.empty() and evaluator.ticks < first + ticks:
            self.mend_row(evaluator.broken[self.moves.below(evaluator.broken.size())])
        return self.end_turn(first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def mend_row(self, row: int32) -> cython.void:
        """The best move is remembered by the random numbers that gave it."""
        evaluator: Evaluator = self.evaluator
        moves: Moves = self.moves
        before: Mark = evaluator.mark()
        least: cython.double = INFINITY
        first: int32 = moves.below(1 << 30)
        chosen_state: uint64 = 0
        chosen_turn: int32 = 0
        turn: int32
        evaluator.ticks += 80
        for turn in range(first, first + moves.options(row)):
            state: uint64 = moves.state
            if moves.mend(row, -1, turn):
                evaluator.propagate()
                if evaluator.penalty < least:
                    least, chosen_state, chosen_turn = evaluator.penalty, state, turn
                evaluator.undo(before)
                moves.finish(0)
        if least > -EPSILON:
            evaluator.rows[row].weight += self.units[row]
        if least < -EPSILON or (least < EPSILON and moves.below(4) == 0):
            state, moves.state = moves.state, chosen_state
            moves.mend(row, -1, chosen_turn)
            moves.state = state
            evaluator.propagate()
            moves.finish(1)
            self.keep_move(False)

    def anneal(self, ticks: int64, acceptance: cython.double) -> int:
        """It aims to allow this fraction of the moves that raise the cost."""
        first: int64 = self.evaluator.ticks
        self.uphill = min(self.uphill, STEERING_SAMPLE / acceptance)
        self.lowest = NO_COST
        self.note_state()
        while self.evaluator.ticks < first + ticks:
            self.give_turn(acceptance)
        return self.end_turn(first)

    def descend(self, ticks: int64, patience: int64) -> int:
        """Accept no worse state. It ends early once `stalled` has reached the patience."""
        first: int64 = self.evaluator.ticks
        while self.evaluator.ticks < first + ticks and self.stalled < patience:
            self.give_turn(0)
        return self.end_turn(first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def give_turn(self, acceptance: cython.double) -> cython.void:
        """Try some moves of the kind that is due."""
        evaluator: Evaluator = self.evaluator
        kind: int32 = self.next_kind()
        first: int64 = evaluator.ticks
        evaluator.ticks += 100
        while evaluator.ticks < first + KIND_TURN and (
            kind != MEND or not evaluator.broken.empty()
        ):
            temperature: cython.double = self.temperature if acceptance else LEAST_TEMPERATURE
            if kind == REINSERT:
                self.reinsert(temperature)
            else:
                self.try_move(kind, temperature)
            if acceptance:
                self.steer(acceptance)
            self.since_weighing += 1
            if self.since_weighing > 50 + self.best.size() // 4:
                self.weigh()
        self.charge(kind, evaluator.ticks - first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def try_move(self, kind: int32, temperature: cython.double) -> cython.void:
        """Each step gets its own random allowance, and the best prefix is kept if it gains.

        The temperature is steered by the cost alone. If penalties counted too, the temperature and
        the strictness would drive each other up without end."""
        evaluator: Evaluator = self.evaluator
        before: Mark = evaluator.mark()
        kept: Mark = before
        least: cython.double = 0
        change: cython.double = 0
        is_uphill: cython.bint = False
        could_climb: cython.bint = False
        steps: int32 = 0
        kept_steps: int32 = 0
        has_step: cython.bint = self.moves.start(kind)
        while has_step:
            evaluator.propagate()
            steps += 1
            growth: cython.double = evaluator.cost - before.cost
            allowance: cython.double = temperature * self.moves.some_noise()[0]
            is_uphill |= growth > 0
            could_climb |= 0 < growth < allowance
            growth += self.strictness * evaluator.penalty
            if growth - allowance < least:
                least, change, kept_steps = growth - allowance, growth, steps
                kept = evaluator.mark()
            evaluator.ticks += 20
            has_step = self.moves.extend()
        evaluator.undo(kept)
        self.moves.finish(kept_steps)
        self.uphill += is_uphill
        self.climbed += could_climb
        self.stalled = 0 if change < -EPSILON else self.stalled + max(1, steps)
        if kept_steps:
            self.travelled[kind] += fabs(change)
            self.keep_move(kept.cost < before.cost and evaluator.rows.empty())

    @cython.cfunc
    @cython.exceptval(check=False)
    def reinsert(self, temperature: cython.double) -> cython.void:
        """These moves have already been judged, and there are no rows for them to break."""
        insertions: Insertions = self.moves.insertions
        old: int64 = self.evaluator.cost
        count: int32 = self.moves.reinsert(temperature)
        self.evaluator.propagate()
        self.stalled = 0 if self.evaluator.cost < old else self.stalled + count * insertions.count
        self.uphill += insertions.uphill
        self.climbed += insertions.climbed
        self.travelled[REINSERT] += insertions.travelled
        self.keep_move(self.evaluator.cost < old)

    @cython.cfunc
    @cython.exceptval(check=False)
    def steer(self, acceptance: cython.double) -> cython.void:
        due: cython.double = self.uphill * acceptance
        if due >= STEERING_SAMPLE or self.climbed >= 2 * STEERING_SAMPLE:
            factor: cython.double = exp(
                STEERING_STEP * (due - self.climbed) / max(due, self.climbed)
            )
            self.temperature = max(LEAST_TEMPERATURE, min(self.temperature * factor, 1e18))
            self.uphill = self.climbed = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(self) -> cython.void:
        """While no solution turns up, violation gets dearer, and most of all in the broken rows."""
        evaluator: Evaluator = self.evaluator
        self.strictness *= 1 / STRICTNESS_STEP if self.has_met_solution else STRICTNESS_STEP
        self.strictness = max(1e-3, min(self.strictness, 1e15))
        place: int32
        for place in range(0 if self.has_met_solution else evaluator.broken.size()):
            number: int32 = evaluator.broken[place]
            evaluator.rows[number].weight += WEIGHT_STEP * self.units[number]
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
        """A kind of move gets time by how fast it changes the objective."""
        self.spent[kind] += ticks
        fastest: cython.double = 1e-30
        other: int32
        for other in range(MOVE_KINDS):
            fastest = max(fastest, self.travelled[other] / self.spent[other])
            self.spent[other] = max(1.0, RECALL * self.spent[other])
            self.travelled[other] *= RECALL
        speed: cython.double = self.travelled[kind] / self.spent[kind] / fastest
        self.debts[kind] += max(ticks, KIND_TURN // 8) / max(LEAST_EFFORT, speed)
