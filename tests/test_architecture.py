"""The boundaries of docs/architecture.md."""

import ast
import configparser
import re
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter

import pytest

import gamma_macro
from tests.support import ROOT

PACKAGE = ROOT / "gamma_macro"
BASE = {"version", "words", "core"}
MAY_IMPORT = {
    "version": set(),
    "words": set(),
    "core": BASE,
    "published": BASE,
    "options": BASE | {"published"},
    "reading": BASE | {"options"},
    "observation": BASE,
    "models": BASE | {"published", "observation"},
    "assessment": BASE | {"observation", "published", "models"},
    "commands": BASE | {"options", "reading", "observation", "published", "models", "assessment"},
    "sas_programs": BASE | {"reading"},
    "output": BASE,
    "bulletin": BASE | {"assessment", "output"},
    "api": BASE | {"options", "reading", "commands", "output"},
    "cli": BASE
    | {"options", "reading", "commands", "sas_programs", "output", "assessment", "bulletin"},
}
# Within reading, a step may import only the steps before it. Step 0 has what all of them use.
STEPS_OF_READING = {
    "limits": 0,
    "table": 0,
    "cells": 0,
    "columns": 1,
    "formats": 2,
    "opening": 3,
    "dating": 4,
    "choosing": 5,
    "counting": 6,
    "to_counts": 7,
    "upgrading": 7,
    "results": 7,
}


@cache
def nodes(kind):
    """Each such node in the package, with its file."""
    return [
        (path.relative_to(PACKAGE).with_suffix("").as_posix(), node)
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, kind)
    ]


def imports():
    for file, node in nodes(ast.Import | ast.ImportFrom):
        prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
        yield from ((file, ".".join([*prefix, alias.name]).split(".")) for alias in node.names)


def callers(*names):
    return {
        file
        for file, call in nodes(ast.Call)
        if (getattr(call.func, "id", None) or getattr(call.func, "attr", None)) in names
    }


def test_imports_point_one_way():
    for file, (library, *parts) in imports():
        layer = file.split("/")[0]
        if library == "gamma_macro" and not layer.startswith("__"):
            assert parts[0] in MAY_IMPORT[layer] | {layer}, file
        assert library != "click" or layer == "cli", file
        assert layer != "published" or library not in {"pandas", "pathlib"}, file


def test_the_steps_of_reading_import_only_earlier_steps():
    for file, (_, *parts) in imports():
        if file.startswith("reading/") and parts[:1] == ["reading"]:
            step = file.split("/")[1]
            assert STEPS_OF_READING[parts[1]] <= STEPS_OF_READING[step], file


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions count too, since that is how a circle is usually hidden."""
    needs = defaultdict(set)
    for file, (library, *parts) in imports():
        # The last part is either a module, or a name in the module before it.
        for module in ("/".join(parts), "/".join(parts[:-1])):
            if library == "gamma_macro" and (PACKAGE / f"{module}.py").is_file():
                needs[file].add(module)
    in_order = list(TopologicalSorter(needs).static_order())  # A circle raises CycleError.
    assert in_order.index("core/counts") < in_order.index("commands/macro")


def test_no_folder_keeps_code_in_its_init_file():
    for file, module in nodes(ast.Module):
        if file.endswith("/__init__"):
            assert ast.get_docstring(module), file
            assert len(module.body) == 1, file


@pytest.mark.parametrize(
    ("names", "files"),
    [
        (["read_counts"], {"commands/inputs"}),
        (["print", "echo"], {"cli/console"}),
        (
            ["observe"],
            {
                "commands/forecast/nowcast",
                "commands/inputs",
                "commands/report/stored",
                "commands/report/routine",
                "observation/observed",
            },
        ),
        (["country_holidays"], {"core/calendars", "observation/days_off"}),
        (["Screening"], {"observation/observed"}),
        (["kinds_of_day"], {"observation/observed", "commands/report/stored"}),
        (["odd_rows"], {"observation/faults"}),
        (["is_running_total"], {"reading/counting/climbing", "commands/report/stored"}),
        (["find_rates"], {"reading/counting/values", "reading/results", "reading/upgrading"}),
        (["fromtimestamp"], {"reading/opening/files"}),
        (["Option"], {"options/groups", "cli/parsing"}),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_who_may_call(names, files):
    assert callers(*names) == files


def test_the_clock_is_read_in_one_place():
    reading = re.compile(r"(date|datetime|Timestamp)\.(today|now|utcnow)$|time\.time$")
    calls = nodes(ast.Call)
    assert {file for file, call in calls if reading.search(ast.unparse(call.func))} == {
        "core/clock"
    }


def test_only_the_functions_that_upgrade_name_a_release():
    naming = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if re.search(r"[Rr]eleases? (before )?\d", path.read_text(encoding="utf-8"))
    }
    assert naming == {"reading/upgrading.py", "bulletin/archive.py"}


def test_each_dependency_has_a_cap():
    settings = configparser.ConfigParser()
    settings.read(ROOT / "setup.cfg", encoding="utf-8")
    listed = [settings["options"]["install_requires"], settings["options.extras_require"]["dev"]]
    needs = "\n".join(listed).split("\n")
    assert [need for need in needs if need and not re.search("<|~=", need)] == []


def test_only_assessment_decides_a_verdict():
    assert {
        file.split("/")[0] for file in callers("Status", "Estimate", "Facts", "Level", "WeekFacts")
    } == {"assessment"}


def test_models_take_what_was_observed_and_nothing_else_of_observation():
    offered = {"Observed", "DayKinds", "RECENT_ROWS"}
    for file, (_, *parts) in imports():
        if file.startswith("models/") and parts[:1] == ["observation"]:
            assert parts[-1] in offered, file
        assert not file.startswith("models/") or "calendars" not in parts, file


def test_only_the_first_steps_of_reading_see_the_selection():
    seeing = {file for file, parts in imports() if parts[-1] == "Selection"}
    first_steps = {"selection", "companions", "roles", "chosen_rows", "to_counts"}
    assert {file.split("/")[-1] for file in seeing if file.startswith("reading/")} == first_steps


def test_the_tests_mirror_the_folders():
    def folders(root):
        return {path.parent.name for path in root.glob("*/*.py")}

    assert folders(ROOT / "tests") - {"released"} == folders(PACKAGE)


def test_messages_become_text_only_at_the_edge():
    edges = ("cli/", "api/", "output/", "words/", "bulletin/layout/")
    for file, call in nodes(ast.Call):
        of_a_message = re.match(r"str\((error|remark|note|message)\b|.*\.text\(", ast.unparse(call))
        assert not of_a_message or file.startswith(edges), file
    assert {file for file, node in nodes(ast.Attribute) if node.attr == "template"} == {
        "words/messages"
    }


def test_suffixes_are_spelled_in_one_module():
    spelled = re.compile(r"_(R_|Rt|Now|Smoothing|Alert|Flag|Forecast|Expected|Limit|Low|High)\w*")
    found = {file for file, node in nodes(ast.Constant) if spelled.fullmatch(str(node.value))}
    assert found == {"core/suffixes"}


def test_no_two_classes_or_type_names_share_a_name():
    names = [node.name for _, node in nodes(ast.ClassDef)]
    for _, module in nodes(ast.Module):
        assigned = [node.targets[0] for node in module.body if isinstance(node, ast.Assign)]
        aliases = [getattr(target, "id", "") for target in assigned]
        names += [name for name in aliases if re.match("_?[A-Z][a-z]", name)]
    times = Counter(name.lstrip("_") for name in names)
    assert [name for name in times if times[name] > 1] == []


def test_the_public_names():
    names = "alert compare forecast gamma plot read_dataset sensitivity summary trend tune verify"
    assert gamma_macro.__all__ == ["DataWarning", "InputError", *names.split(), "write_sas7bdat"]
    assert set(gamma_macro.__all__) <= set(dir(gamma_macro))


def test_the_bulletin_takes_only_finished_values_from_the_assessment():
    taken = {
        parts[-1]
        for file, (_, *parts) in imports()
        if file.startswith("bulletin/") and parts[:1] == ["assessment"] and parts[1] != "wording"
    }
    assert taken and all(name[0].isupper() for name in taken), taken
    assert not {"ByWeek", "Observed"} & taken
