"""The ``underlay`` command. Each subcommand is a module here, with a function ``command``."""

import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter, UnusedCliTokensError

from underlay import __version__
from underlay.cli.exits import Exit
from underlay.cli.screen import Terminal
from underlay.cli.streams import complain, notes_on_stderr, silence_stdout, tolerate_any_text
from underlay.errors import InputError, is_closed_pipe, listing

__all__ = ["main"]

COMMANDS = {
    "solve": "Find the best allocation for an objective, and prove it.",
    "simulate": "Write a simulated cell, or a random instance, to a file.",
    "verify": "Check an allocation, and say how far it is from the optimum.",
    "compare": "Run several methods on one problem.",
    "frontier": "Show what each extra Mbit/s costs in interference.",
    "study": "Compare methods over many drops, with tables, figures and a report.",
    "reproduce": "Regenerate the tables and figures of Saha's thesis.",
    "export": "Write the integer program as an LP or MPS file, for another solver.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    tolerate_any_text()
    try:
        with notes_on_stderr():
            status = _app()(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except UnusedCliTokensError as error:
        complain(f"Too many arguments: {listing(error.unused_tokens or ())}. See --help.")
        return Exit.BAD_INPUT
    except (InputError, CycloptsError) as error:
        complain(str(error))
        return Exit.BAD_INPUT
    except MemoryError:
        complain("The problem does not fit in the free memory.")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except OSError as error:  # Such as a full disk behind standard output.
        silence_stdout()
        if is_closed_pipe(error):
            return Exit.BROKEN_PIPE
        complain(f"{error.filename or 'The system reports'}: {error.strerror or error}.")
        return Exit.BAD_INPUT
    return int(status or Exit.OK)


def _app() -> App:
    app = App(
        name="underlay",
        help="Decide which D2D pair reuses which user's resource block, with proof.",
        help_epilogue="Start with: underlay solve --users 250 --pairs 100 --seed 5",
        help_format="plaintext",
        version=f"underlay {__version__}",
        default_parameter=Parameter(negative=(), json_list=False, json_dict=False),
        console=Terminal(),
        result_action="return_value",
        print_error=False,
        exit_on_error=False,
        suppress_keyboard_interrupt=False,
    )
    for place, (name, summary) in enumerate(COMMANDS.items()):
        app.command(f"{__name__}.{name}:command", name=name, help=summary, sort_key=place)
    return app
