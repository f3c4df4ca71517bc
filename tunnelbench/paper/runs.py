"""The runs of the paper's 18 tables, with the inferred settings and as stated."""

from collections.abc import Mapping

from tunnelbench.audit.comparison import Comparison
from tunnelbench.inputs.methods.method import PAPER
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.run_table import stepping
from tunnelbench.runs.spec import Case, plan_tables


def run_table(table: PrintedTable, options: Mapping[str, object] | None = None) -> Outcome:
    """One table as `tables` runs it, or with these options of the paper's method."""
    return outcomes_of(plan_tables([Case(table.number, table.is_as_stated)], [PAPER.with_options(options or {})]))[0]


def as_stated(comparisons: list[Comparison]) -> list[Comparison]:
    """The same tables with only what the paper states. One that has no inferred setting is not run again."""
    return [
        Comparison(each.table, run_table(each.table.as_stated()).record)
        if stepping(each.record.settings.options)
        else each
        for each in comparisons
    ]


def run_both_ways(tables: list[PrintedTable]) -> tuple[list[Comparison], list[Comparison]]:
    own = [Comparison(table, run_table(table).record) for table in tables]
    return own, as_stated(own)
