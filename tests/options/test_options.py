"""One declaration makes the command line, the Python keywords and the run record."""

import inspect
import json
import shutil
import subprocess
import sys

import pytest

import gamma_macro
from gamma_macro.cli.commands import COMMANDS, MAIN
from tests.support import ROOT, daily

FOR_FILES = {"source", "encoding", "sheet", "outdata", "formats", "plot", "save", "lang"}
FOR_FILES |= {"data_dir", "output_dir", "title", "source_name", "covariate_source"}


@pytest.mark.parametrize("name", [n for n in ["gamma", *COMMANDS] if n in gamma_macro.__all__])
def test_a_function_has_its_commands_options_and_defaults(name):
    sections = COMMANDS.get(name, MAIN).sections.values()
    options = {one.name: one.default for section in sections for one in section}
    _, *parameters = inspect.signature(getattr(gamma_macro, name)).parameters.values()
    defaults = {parameter.name: parameter.default for parameter in parameters}
    if defaults.get("disease") == "ili":  # which is what None stands for
        defaults["disease"] = None
    assert defaults == {key: value for key, value in options.items() if key not in FOR_FILES}


def test_a_wrong_keyword_is_an_error():
    with pytest.raises(TypeError, match="'weekly'"):
        gamma_macro.gamma(daily([1, 2]), var="n", weekly=True)


def test_a_new_reading_option_needs_only_its_declaration(desk, tmp_path):
    shutil.copytree(ROOT / "gamma_macro", tmp_path / "gamma_macro")
    path, start = (
        tmp_path / "gamma_macro" / "options" / "groups.py",
        "class RowOptions(TypedDict, total=False):\n",
    )
    added = '    skip: Annotated[int, Option("Rows to pass.", "N", 0, between=(0, 9))]\n'
    path.write_text(path.read_text("utf-8").replace(start, start + added), "utf-8")
    code = """
import gamma_macro, gamma_macro.cli.main
assert "skip: Rows to pass." in gamma_macro.trend.__doc__
gamma_macro.alert(gamma_macro.read_dataset("EV_weekly"), var="total", skip=2)
gamma_macro.cli.main.main("alert --source EV_weekly --var total --skip 3 --outdata t".split())
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
    assert json.loads(desk.files()["t.json"])["reading"]["skip"] == 3


@pytest.mark.parametrize("command", ["", "trend", "sensitivity --lags 20,30"])
def test_dengue_stands_for_its_serial_interval(desk, command):
    line = f"{command} --source ILI_RODS_all --var taipei"
    spelled = "--mean 16 --std 4" + " --lag 30" * ("lags" not in command)
    assert desk.table(f"{line} --disease dengue").equals(desk.table(f"{line} {spelled}"))
