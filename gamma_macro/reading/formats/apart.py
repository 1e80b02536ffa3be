"""Read a file in a process of its own, because damage can abort or hang a compiled reader."""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from gamma_macro.reading.formats import child
from gamma_macro.words.errors import InputError, system_cause
from gamma_macro.words.messages import Line, Message, say

_NOT_STARTED = say(
    "the program that reads it could not start ({cause}), through no fault of the file. Check "
    "that a virus scanner is not blocking Python, or save the table as CSV."
)


def read_apart(library: str, path: Path, damaged: Message, *arguments: object) -> Any:
    command = [sys.executable, "-P", child.__file__, library, str(path), *map(str, arguments)]
    seconds = 30 + path.stat().st_size / 200_000
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False
        )
    except OSError as error:
        raise InputError(_NOT_STARTED).fill(cause=system_cause(error)) from None
    except subprocess.TimeoutExpired:
        raise InputError(
            "reading it took over {seconds:.0f} seconds, and was stopped. Try again when the "
            "computer is less busy, or save the table as CSV."
        ).fill(seconds=seconds) from None
    _, started, printed = done.stdout.partition(child.STARTED)
    status: Line = say("exit status {status}").fill(status=done.returncode)
    if not started:
        if b"ModuleNotFoundError" in done.stderr:
            raise ModuleNotFoundError(name=library)
        raise InputError(_NOT_STARTED).fill(cause=status)
    if done.returncode == child.UNREADABLE:
        raise InputError(damaged)
    if done.returncode == child.NOT_UNICODE:
        raise InputError("it has a long string (strL) that is not UTF-8. Export it as CSV.")
    if done.returncode == child.FAILED:
        raise InputError(
            "{library} failed while reading it ({kind}), which need not be the file's fault. Save "
            "the table as CSV, and tell whoever maintains this program."
        ).fill(library=library, kind=printed.decode())
    if done.returncode:
        raise InputError(
            "the program that reads it stopped unexpectedly ({cause}). Close other programs and "
            "try again. If it stops again, save the table as CSV."
        ).fill(cause=status)
    return pickle.loads(printed)
