"""Each disease and each alert method, through every command that takes it."""

import json

import numpy as np
import pytest

from gamma_macro.commands.alert_methods import ALERT_METHODS
from gamma_macro.options import groups
from gamma_macro.options.diseases import DISEASES
from tests.support import daily, weekly


def parameters(desk, name):
    return json.loads(desk.files()[f"{name}.json"])["parameters"]


@pytest.mark.parametrize("disease", DISEASES)
def test_a_disease_works_in_every_command(desk, disease):
    preset = DISEASES[disease]
    desk.put("a.csv", daily(np.random.default_rng(0).poisson(200, 120), "2019-03-03"))
    for command in ("", "trend", "sensitivity", "report"):
        desk.ok(f"{command} --source a --var n --disease {disease} --format csv")
    for name in ("a_r0", "a_trend", "a_sensitivity"):
        used = parameters(desk, name)
        assert (used["mean"], used["std"]) == (preset.mean, preset.std)
    assert parameters(desk, "a_r0")["lag"] == preset.lag
    assert preset.lag in parameters(desk, "a_sensitivity")["lags"]
    assert desk.run(f"verify a_r0 --disease {disease}").status == 0
    assert f"--mean {preset.mean} --std {preset.std}" in desk.run("verify a_r0 --mean 9").out
    help_text = " ".join(desk.ok("sensitivity --help-all --lang en").out.split())
    assert f"and {preset.lag} for {preset.full_name}" in help_text


def test_each_method_on_offer_has_its_record():
    assert tuple(ALERT_METHODS) == groups.ALERT_METHODS


@pytest.mark.parametrize("method", ALERT_METHODS)
def test_a_method_works_in_every_command(desk, method):
    counts = np.random.default_rng(0).poisson(200, 280)
    desk.put("a.csv", weekly([*counts, 2000], "2013-03-03"))
    line = f"--source a --var n --method {method} --format csv --lang en"
    assert "n: ALERT since" in desk.ok(f"alert {line}").out
    assert "ALERT in n." in desk.ok(f"report {line}").out
    assert parameters(desk, "a_alert")["method"] == method
