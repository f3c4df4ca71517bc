"""The 18 tables beside SciPy's dual annealing on the same cases, and the memory they take."""

from typing import Any

from measure import command, least_seconds
from scipy.optimize import OptimizeResult, dual_annealing

from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.paper.runs import run_table

TABLES = load_tables()


def anneal() -> list[OptimizeResult]:
    problems = (table.problem for table in TABLES)
    return [dual_annealing(each.objective.func, each.box.pairs(), x0=each.x0, seed=0) for each in problems]


def solved(values: list[Any]) -> int:
    return sum(value - (table.problem.minimum or 0) <= 1e-5 for value, table in zip(values, TABLES, strict=True))


def main() -> None:
    records, annealed = [run_table(table).record for table in TABLES], anneal()
    ours, theirs = least_seconds(lambda: [run_table(table) for table in TABLES]), least_seconds(anneal)
    for name, seconds, results in (("the paper's method", ours, records), ("dual annealing", theirs, annealed)):
        count, evaluations = solved([each.fun for each in results]), sum(each.nfev for each in results)
        print(f"{name}: {seconds:.2f} s, {count} of 18 solved, {evaluations:,} evaluations")
    print(f"ratio of times: {ours / theirs:.2f}")
    large = ("run", "sine-square", "--x0", ",".join("6" * 10), "--directions", "spherical", "-K", "196830")
    for name, arguments in (("--help", ("--help",)), ("tables", ("tables",)), ("Table 18 at 10 K", large)):
        seconds, megabytes = command(*arguments)
        print(f"{name}: {seconds:.2f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
