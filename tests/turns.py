"""Finding a session's subsolvers, and giving them turns out of order."""


def subsolvers_of(session, kind):
    accounts = session.strategy.scheduler.accounts
    return [each.subsolver for each in accounts if isinstance(each.subsolver, kind)]


def take_turns(session, subsolver, most=10**9):
    """Until it has finished. Its deductions are posted, and the last of its hints are returned."""
    hints = []
    for _ in range(most):
        if (turn := session.strategy.scheduler.take_turn(subsolver)) is None:
            break
        hints = turn.hints or hints
    return hints


def keep_only(session, *kept):
    """Leave tree search with these subsolvers alone."""
    session.strategy.scheduler.keep(lambda each: each.role.makes_runs or each in kept)


def forget_objective(session):
    """From now on the session lists the solutions that its engine has left."""
    keep_only(session)
    session.task.objective = session.strategy.state.objective = None
