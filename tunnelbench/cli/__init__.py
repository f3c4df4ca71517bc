"""The command line."""

import sys

import click

from tunnelbench.cli.commands import cli
from tunnelbench.cli.console import plain_warnings, prepare_streams, say
from tunnelbench.errors import InputError, RunError
from tunnelbench.execution.processes.signals import ending_as_interrupt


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
