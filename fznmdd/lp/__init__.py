"""Linear programs: HiGHS finds duals, and integer arithmetic turns them into exact bounds."""
