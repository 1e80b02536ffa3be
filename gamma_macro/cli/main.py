"""The entry point: pick the command, and turn every failure into a message and exit 2."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from gamma_macro.cli import console
from gamma_macro.words import catalogue
from gamma_macro.words.errors import InputError, suggestion, system_cause
from gamma_macro.words.messages import quoted_name, say, warning


def main(arguments: Sequence[str] | None = None, home: Path | None = None) -> NoReturn:
    """`home` is the folder of R0.py, when that is what was started."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    console.choose_language(given)
    if arguments is None:
        # Our matrices are small, so threads only cost time. They could also change the last digits
        # of a result from one computer to the next. numpy reads this when it is first imported.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a cp950 console lacks some characters
    try:
        sys.exit(_status_of(given, home, own_process=arguments is None))
    finally:
        for path in catalogue.damaged:  # in English, which is all that can be trusted then
            remark = warning(
                "{file} is damaged, so some or all of its messages are in English. Undo the last "
                "edit, and save it as UTF-8."
            )
            console.show([remark.fill(file=path).text()], sys.stderr)


def _status_of(arguments: list[str], home: Path | None, *, own_process: bool) -> int:
    try:
        return _dispatch(arguments, home, own_process=own_process)
    except KeyboardInterrupt:
        problem = say("Stopped. Any earlier result is unchanged.")
    except InputError as error:
        problem = error.message
    except MemoryError:
        problem = say("Out of memory. Close other programs, or use --where, --from or --to.")
    except ModuleNotFoundError as error:
        install = f'"{sys.executable}" -m pip install "{home or "."}"'
        problem = say(
            "Python's '{package}' package is not installed. Install what this command needs:\n    "
            "{command}"
        ).fill(package=error.name, command=install)
    except OSError as error:
        problem = say(
            "Cannot use {file}: {cause}. Check the path, and that no other program holds the file."
        ).fill(file=error.filename or "?", cause=system_cause(error))
    console.show([say("Error: {problem}").fill(problem=problem)], sys.stderr)
    return 2


def _dispatch(arguments: list[str], home: Path | None, *, own_process: bool) -> int:
    from gamma_macro.cli.commands import COMMANDS, MAIN  # here, so that a lack of pandas is told
    from gamma_macro.cli.session import Invocation

    program = "python R0.py" if home else "gamma-macro"
    command, rest = MAIN, arguments or ["--help"]
    if not rest[0].startswith("-"):
        name, rest = rest[0].lower(), rest[1:]
        if name not in COMMANDS:
            raise InputError("There is no command {name}. {suggestion}").fill(
                name=quoted_name(name), suggestion=suggestion(name, COMMANDS)
            )
        command, program = COMMANDS[name], f"{program} {name}"
    if own_process:
        gc.freeze()  # the libraries stay until exit, so searching them for garbage only costs time
        gc.enable()
    return command.run(rest, program, Invocation(arguments, home)) or 0
