"""The entry point: pick the command, and turn every failure into a message and exit 2."""

import gc
import importlib
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import click

from gamma_macro.cli.run_context import Invocation
from gamma_macro.errors import InputError, quoted, suggestion

# Each is a module of this package, imported only when it runs.
COMMANDS = {
    "run": "Carry out the %Gamma calls of a SAS program.",
    "verify": "Check a result of the SAS macro against this tool.",
    "sensitivity": "R for several longest serial intervals.",
    "compare": "Which surveillance system leads which.",
    "summary": "Statistics and peak dates of results.",
    "alert": "Flag counts that are unusually high.",
    "tune": "Choose alert's settings from past epidemics.",
    "forecast": "Forecast the next days or weeks.",
    "report": "One HTML bulletin from R, alert and forecast results.",
}


def main(arguments: Sequence[str] | None = None, home: Path | None = None) -> NoReturn:
    """`home` is the folder of R0.py, when that is what was started."""
    if arguments is None:
        gc.freeze()  # the libraries stay until exit, so searching them for garbage only costs time
        gc.enable()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a cp950 console lacks some characters
    try:
        status = _dispatch(list(sys.argv[1:] if arguments is None else arguments), home)
    except click.ClickException as error:
        error.show()
        status = 2
    except (click.Abort, KeyboardInterrupt):
        status = _fail("Stopped. Any earlier result is unchanged.")
    except InputError as error:
        status = _fail(str(error))
    except MemoryError:
        status = _fail("Out of memory. Close other programs, or use --where, --from or --to.")
    except ModuleNotFoundError as error:
        status = _fail(
            f"Python's '{error.name}' package is not installed. Install what this command needs:\n"
            f'    "{sys.executable}" -m pip install "{home or "."}"'
        )
    except OSError as error:
        status = _fail(f"{error}. Check the path, and that no other program holds the file.")
    sys.exit(status)


def _fail(message: str) -> int:
    click.echo(f"Error: {message}", err=True)
    return 2


def _dispatch(arguments: list[str], home: Path | None) -> int:
    program = "python R0.py" if home else "gamma-macro"
    name, rest = "gamma", arguments or ["--help"]
    if not rest[0].startswith("-"):
        name, rest = rest[0].lower(), rest[1:]
        if name not in COMMANDS:
            raise InputError(f"There is no command {quoted(name)}. {suggestion(name, COMMANDS)}")
        program += f" {name}"
    command: click.Command = importlib.import_module(f"gamma_macro.cli.commands.{name}").command
    status = command.main(
        rest,
        prog_name=program,
        standalone_mode=False,
        windows_expand_args=False,  # 487* is a code prefix, not a file pattern
        obj=Invocation(arguments, home),
        token_normalize_func=str.lower,
        help_option_names=["-h", "--help"],
        max_content_width=100,
    )
    return int(status or 0)
