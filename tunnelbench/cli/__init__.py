"""The command line. Commands import the rest when they run, so that `--help` is instant."""

import sys

import click

from tunnelbench import __version__
from tunnelbench.cli import audit, check, compare, run, sweep, tables
from tunnelbench.cli.console import plain_warnings, prepare_streams, say
from tunnelbench.cli.signals import ending_as_interrupt
from tunnelbench.errors import InputError, RunError


@click.group(
    commands=[
        run.list_problems,
        run.run,
        tables.tables,
        check.check,
        audit.audit,
        sweep.sweep,
        compare.compare,
        compare.report,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="tunnelbench")
def cli() -> None:
    """Reproduce, audit and use the tunnel function method of Zhang, Fang and Wang.

    \b
    To start, try:
      tunnelbench run shekel --x0 1,1,1,1
      tunnelbench check
    """


def main(arguments: list[str] | None = None) -> int:
    """Exit status: 0, 1 for a failed check or run, 2 for bad input, 130 after Ctrl-C, SIGTERM or SIGHUP."""
    prepare_streams()
    command_line = sys.orig_argv if arguments is None else ["tunnelbench", *arguments]
    try:
        with ending_as_interrupt(), plain_warnings():
            status = cli.main(arguments, "tunnelbench", standalone_mode=False, obj=command_line)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        say(f"Error: {error.format_message()}")
        return error.exit_code
    except (InputError, RunError) as error:
        say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except (click.Abort, KeyboardInterrupt):
        say("Interrupted.")
        return 130
    return status or 0
