"""Each command with its flags and its help. The module that does its work is imported late, so `--help` is instant."""

from importlib import import_module
from typing import Any

import click

from tunnelbench import __version__
from tunnelbench.cli import flags
from tunnelbench.cli.console import results_alone

SWEEP_EXAMPLE = "tunnelbench sweep shekel --starts 20 --directions spherical,lattice"


def _work(module: str, given: dict[str, Any], function: str = "main") -> int:
    with results_alone():
        return getattr(import_module(f"tunnelbench.cli.{module}"), function)(**given)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tunnelbench")
def cli() -> None:
    """Reproduce, audit and use the tunnel function method of Zhang, Fang and Wang.

    \b
    To start, try:
      tunnelbench run shekel --x0 1,1,1,1
      tunnelbench check
    """


@cli.command("list")
def list_problems() -> int:
    """List the problems that `run` knows by name."""
    return _work("run", {}, "list_problems")


@cli.command()
@click.argument("reference", metavar="PROBLEM")
@click.option(
    "--x0",
    type=flags.POINT,
    metavar="X1,X2,...",
    help="The initial point. One number stands for every coordinate. Variables may be named: rate=1,offset=0.",
)
@click.option(
    "--method", metavar="METHOD", help=f"{flags.METHODS} By default paper for the paper's problems, else adaptive."
)
@flags.problem_changes
@flags.limits
@click.option("--journal", type=flags.PATH, metavar="FILE", help="Record each evaluation here, and resume from it.")
@click.option("--accept-edits", is_flag=True, help="Use the journal although what defines f was edited.")
@click.option("--workers", type=flags.WORKERS, metavar="N", help="Evaluate the objective in this many processes.")
@click.option("--batch", type=flags.WHOLE, metavar="N", help="The points that the first descents ask for at once.")
@click.option(
    "--on-error",
    type=click.Choice(["stop", "skip"], case_sensitive=False),
    help="Where the objective raises: stop (the default), or skip the point.",
)
@click.option("--minima", type=flags.COUNT, metavar="N", help="Also list the N lowest valleys that were found.")
@click.option("--seed", type=flags.SEED, metavar="N", help="Seeds the adaptive method; 0 by default.")
@flags.settings
@flags.as_stated
@flags.format
@flags.plot
@click.option(
    "--plot-escape", type=flags.PATH, metavar="FILE", help="Draw f and the auxiliary function along each escape."
)
def run(**given: Any) -> int:
    """Minimize one problem and print its rows.

    PROBLEM is a YAML file, the paper's number (4.7) or a name from `tunnelbench list`.
    Flags override the file.
    """
    return _work("run", given)


@cli.command()
@flags.runs
@flags.layouts(hidden=False)
@flags.format
@click.option("--out", type=flags.PATH, metavar="DIR", help="Write the results here, in --format or else in all.")
def tables(**given: Any) -> int:
    """Recompute printed tables, or run other methods in them.

    N is the number of one of the paper's tables, or a range such as 1-3. FILE is a table file of any other
    paper, or a problem, which gets a table in the same layout.
    """
    return _work("tables", given)


@cli.command()
@flags.runs
@flags.printed_tables
@flags.layouts(hidden=True)
@click.option("--format", hidden=True)
@click.option(
    "--results",
    type=flags.PATH,
    metavar="DIR",
    help="A folder from `tables --out`. By default, the results of this checkout or of the installation.",
)
def check(**given: Any) -> int:
    """Check a printed table, or that stored results are unchanged.

    N is the number of one of the paper's tables, or a range such as 1-3. FILE is as for `audit`.
    With --results, give the arguments with which `tables` wrote that folder. The exit status is 1 if the check fails.
    """
    return _work("check", given)


@cli.command()
@flags.cases("[N | FILE]...")
@flags.printed_tables
@flags.format
def audit(**given: Any) -> int:
    """Test each row that a paper prints.

    N is the number of one of the paper's tables, or a range such as 1-3. FILE holds tables of any other paper. It
    is a manuscript or a table in .tex, .md, .txt, .csv or .tsv, or a table file in .yaml.
    """
    return _work("audit", given)


@cli.command(epilog=f"For example: {SWEEP_EXAMPLE}")
@flags.cases("(N | PROBLEM | harder)...")
@flags.methods
@click.option("--against", metavar="METHOD", multiple=True, help="Test each method against this one, at equal cost.")
@click.option("--starts", type=flags.COUNT, default="30", metavar="N", help="How many random starts; 30 by default.")
@click.option("-K", "--K", "K", type=flags.WHOLES, metavar="N,...", help="The numbers of directions to try.")
@click.option("-r", "--r", "r", type=flags.NUMBERS, metavar="R,...", help="The values of r to try.")
@click.option("-q", "--q", "q", type=flags.NUMBERS, metavar="Q,...", help="The values of q to try.")
@click.option("--directions", type=flags.WORDS, metavar="SET,...", help="The sets of directions to try.")
@click.option("--rotate", is_flag=True, help="Turn the function about its minimizer, differently for each start.")
@flags.problem_changes
@flags.limits
@click.option("--seed", type=flags.SEED, default="0", metavar="N", help="Seeds the starts; 0 by default.")
@click.option("--workers", type=flags.WORKERS, default="1", metavar="N", help="Local processes; 1 by default.")
@flags.format
@flags.plot
def sweep(**given: Any) -> int:
    """Count how often methods succeed from random starts.

    N is the number of one of the paper's tables, and `harder` stands for ten problems that tell methods apart.
    The method is the paper's, unless --method names others. Every combination of the listed settings is run from
    the same starts. A setting that is not listed keeps the problem's own value.
    """
    if not given["references"]:
        raise click.UsageError(f"name a problem, as in: {SWEEP_EXAMPLE}")
    return _work("sweep", given)


@cli.command()
@click.argument("reference", metavar="CAMPAIGN")
@click.option("--out", type=flags.PATH, metavar="DIR", required=True, help="The folder for the runs and the reports.")
@click.option("--workers", type=flags.WORKERS, metavar="N", help="Local processes; 1 by default.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@click.option(
    "--baseline",
    type=flags.PATH,
    metavar="DIR",
    help="Exit 1 if results are significantly worse than in this earlier folder.",
)
def compare(**given: Any) -> int:
    """Compare solvers on the same problems, starts and budget.

    CAMPAIGN is a YAML file, or the name of one that comes with tunnelbench, such as paper.
    Runs already stored in DIR are not repeated.
    """
    return _work("compare", given)


@cli.command()
@click.argument("folder", metavar="DIR", type=flags.PATH)
def report(**given: Any) -> int:
    """Redraw a comparison's reports from its folder.

    No solver is run again.
    """
    return _work("compare", given, "report")
