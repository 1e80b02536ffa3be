"""Which folders a call's datasets are in, on this computer."""

import os
import re
from contextlib import suppress
from pathlib import Path

from gamma_macro.errors import InputError, listing
from gamma_macro.reading.files import locate
from gamma_macro.reading.program.calls import Call

_FOR_RESULTS = re.compile(r"out|result", re.IGNORECASE)


class Libraries:
    def __init__(self, program: Path, data: Path, output: Path) -> None:
        self._beside, self._data, self._output = program.parent, data, output
        self.notes: list[str] = []

    def source_folder(self, call: Call) -> Path:
        """A plain name is looked for in the program's libraries that are not for results."""
        if call.source.library:
            return self._named(call, call.source.library, self._data)
        holding = set()
        for name in call.libraries.keys() - self._for_results(call):
            folder = self._named(call, name, self._data)
            with suppress(InputError):
                holding.add(locate(call.source.name, folder)[0].parent.resolve())
        if len(holding) > 1:
            raise InputError(
                f"'{call.source.name}' is in {listing(sorted(holding))}. Write "
                f"Source=library.{call.source.name}, or give --data-dir."
            )
        return holding.pop() if holding else self._data

    def output_folder(self, call: Call) -> Path:
        if call.outdata and call.outdata.library:
            return self._named(call, call.outdata.library, self._output)
        names = self._for_results(call)
        return self._named(call, names[0], self._output) if len(names) == 1 else self._output

    @staticmethod
    def _for_results(call: Call) -> list[str]:
        return [
            name
            for name, path in call.libraries.items()
            if _FOR_RESULTS.match(name)
            or _FOR_RESULTS.match(re.split(r"[\\/]", path.rstrip("\\/"))[-1])
        ]

    def _named(self, call: Call, name: str, fallback: Path) -> Path:
        if name not in call.libraries:
            self.notes.append(f"Note: no libname sets library '{name}', so {fallback} is used.")
            return fallback
        written = call.libraries[name]
        path = Path(written.strip().replace("\\", os.sep))
        for folder in (self._beside / path, path):
            with suppress(OSError, ValueError):
                if folder.is_dir():
                    return folder
        self.notes.append(f"Note: library '{name}' ({written}) is not here, so {fallback} is used.")
        return fallback
