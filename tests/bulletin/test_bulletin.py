import html
import os
import re
import shutil
import subprocess
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import TODAY, bulletin_text, daily, weekly
from tests.support import bulletin_rows as rows

DAYS = np.arange(60)
CITIES = "臺北 新北 桃園 臺中 臺南 高雄 基隆 新竹 嘉義"
OTHERS = "新竹 苗栗 彰化 南投 雲林 嘉義 屏東 宜蘭 花蓮 臺東 澎湖 金門 連江"
COUNTIES = [f"{name}市" for name in CITIES.split()] + [f"{name}縣" for name in OTHERS.split()]
NAME = "<script>document.title='hacked'</script>"


def text():
    return Path("Output/report.html").read_text(encoding="utf-8")


def put_groups(desk, **groups):
    frames = [daily(np.round(counts), "2009-06-01", g=name) for name, counts in groups.items()]
    desk.put("g.csv", pd.concat(frames))


def test_results_of_the_same_counts_share_a_row_and_the_largest_come_first(desk):
    put_groups(desk, a=9000 * 0.95**DAYS, b=0 * DAYS, c=500 + 0 * DAYS, d=50 * 1.08**DAYS)
    for command, name in (("--realtime", "r"), ("alert --method c1", "a"), ("forecast", "f")):
        desk.ok(f"{command} --source g --var n --by g --outdata {name}")
    assert "ALERT in d." in desk.ok("report f r a --lang en").out
    assert [row[0] for row in rows()[::3]] == ["d", "b"]
    a, b, c, d = sorted(rows())
    now, ahead = desk.result("r").iloc[-1], desk.result("f").iloc[-4]
    assert (
        f"{now.n_R_7_Now:.2f} ({now.n_R_7_NowLow:.2f} to {now.n_R_7_NowHigh:.2f}), 2009-07-30" in d
    )
    assert "growing" in d and "ALERT" in d and f"2009-07-31: {ahead.n_Forecast:,.0f}" in d
    assert "1.00" in c and "ALERT" not in c and "shrinking" in a and "too few cases" in b
    assert "SYNTHETIC" not in text()


def test_other_selections_keep_their_own_chapters(desk):
    put_groups(desk, a=100 + DAYS, b=200 + DAYS)
    desk.ok("alert --source g --var n --where g=a --outdata one")
    desk.ok("alert --source g --var n --where g=a --method c2 --outdata two")
    desk.ok("--source g --var n --where g=b --outdata three")
    desk.ok("report one two three")
    assert re.findall(r"近 7 日為 ([\d,]+)", text())[2:] == ["1,092", "1,792"]
    assert re.findall(r"來源：g.csv (g=.)", text()) == ["g=a", "g=b"]


def test_other_data_under_the_same_file_name_is_not_merged(desk):
    put_groups(desk, a=100 + DAYS)
    desk.ok("sensitivity --source g --var n --outdata flu")
    put_groups(desk, a=900 + DAYS)
    desk.ok("alert --source g --var n --outdata ev")
    desk.ok("report flu ev Output/ev.csv")
    assert len(rows()) == 2 and "lag = 7" in rows()[0] + rows()[1]


@pytest.mark.parametrize(
    ("last", "rise"), [([600, 600, 600, 600], True), ([999, 999, 999, 600], False)]
)
def test_a_rebound_is_not_a_forecast_rise(desk, last, rise):
    frame = weekly([*last, np.nan], "2012-06-03", n_Forecast=900, n_Low=800, n_High=1000)
    desk.put("f.csv", frame)
    desk.ok("report f --lang en")
    assert ("a rise is forecast" in rows()[0]) == rise


def test_a_result_in_the_macros_layout_shows_its_last_settled_r(desk):
    r = np.r_[[2.5] * 7, [1.25] * 46, np.linspace(1, 0, 7)]
    smoothed = pd.Series(r).rolling(7).mean()
    desk.put("old.csv", daily([80] * 60, n_R_7=r, n_R_7_Smoothing=smoothed))
    assert "--realtime" in desk.ok("report old --lang en").err
    assert rows() == ["n R (95% interval) settled R 1.25, 2009-02-22"]
    assert "no run record" in bulletin_text()


def test_missing_reports_are_not_announced_as_a_fall(desk):
    desk.put("g.csv", daily([1000] * 58 + [300, 20], "2009-06-01"))
    assert ", unclear; last counts look" in desk.ok("--source g --var n --realtime --outdata r").out
    desk.ok("report r --lang en")
    assert "under-reported" in rows()[0] and "unclear" in rows()[0]


def test_it_is_chinese_by_default_and_marks_synthetic_data(desk):
    desk.ok("forecast --source EV_weekly --var total --fit-to 2018-W10 --outdata f")
    desk.ok("report f")
    assert 'lang="zh-TW"' in text() and "合成資料" in text() and "2018 年第 10 週" in text()


def test_a_table_of_plain_counts_is_refused(desk):
    assert "holds no R, alerts or forecast" in desk.refused("report ILI_RODS_all")


def test_it_does_not_take_the_place_of_a_result_that_it_reads(desk):
    desk.ok("--source ILI_RODS_all --var taipei --outdata r")
    assert "would overwrite its input" in desk.refused("report r --outdata r")


def browse(path, profile, *more):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"),
        "--enable-logging=stderr",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    command = [browser, *flags, *more, path.resolve().as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)


def load(path, profile):
    """The page as a browser has it, and whatever the page's policy had to block."""
    done = browse(path, profile, "--dump-dom")
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]


@pytest.mark.parametrize("language", ["zh-TW", "en"])
def test_22_growing_counties_fit_one_page_and_a_phone(desk, tmp_path, language):
    means = 400 * np.exp(0.25 * np.maximum(np.arange(70) - 64, 0))
    random = np.random.default_rng(0)
    desk.put("c.csv", pd.concat(weekly(random.poisson(means), g=g, all=9000) for g in COUNTIES))
    desk.ok(f"report --source c --var n --by g --per all --threshold 11% --lang {language}")
    assert len(re.findall(r'<div class="record"[^>]*><span>[^<]*</span> <span>★', text())) == 22

    pdf = tmp_path / "page.pdf"
    browse(Path("Output/report.html"), tmp_path / "profile", f"--print-to-pdf={pdf}")
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 1
    # A window cannot be as narrow as a phone, but a frame can.
    measure = "document.title += ' wide' + this.contentDocument.documentElement.scrollWidth"
    frames = "".join(
        f'<iframe width=390 height=9000 onload="{measure}" srcdoc="{html.escape(page)}"></iframe>'
        for page in (desk.files()[name].decode() for name in ("report.html", "report_staff.html"))
    )
    (tmp_path / "phone.html").write_text(f'<meta charset="utf-8">{frames}', "utf-8")
    dom, _ = load(tmp_path / "phone.html", tmp_path / "profile")
    assert re.findall(r"wide(\d+)", dom) == ["390", "390"]


def test_a_chart_puts_each_value_at_its_height(desk):
    frame = weekly([100] * 52 + [200] * 51 + [400], "2016-01-03")
    desk.put("w.csv", frame)
    desk.ok("alert --source w --var n --threshold 300 --outdata a")
    desk.ok("report a --lang en")
    ticks = re.findall(r'class="grid" d="M\d+,([\d.]+)H\d+"/><text.*?>(\d+)<', text())
    height = {int(value): y for y, value in ticks}

    def heights(kind):
        path = re.search(f'class="{kind}-shape" d="(.*?)"', text())[1]
        return re.findall(r",([\d.]+)", path)

    assert heights("now") == [height[200]] * 47 + [height[400]]
    assert heights("earlier1") == [height[100]] * 48 and heights("threshold") == [height[300]] * 2
    assert "the highest in 1 year" in bulletin_text() and "year ago had 100." in bulletin_text()


def test_a_browser_asks_for_nothing_outside_and_a_name_stays_text(desk, tmp_path):
    put_groups(desk, **{NAME: 100 + DAYS, "b": DAYS})
    desk.ok("--source g --var n --by g --realtime --outdata r")
    desk.ok("report r")
    dom, blocked = load(Path("Output/report.html"), tmp_path / "profile")
    assert not blocked and "<script" not in dom and html.escape(NAME, quote=False) in dom
    # The same page with a leak shows that a request would have been seen.
    leaky = tmp_path / "leaky.html"
    leaky.write_text(text().replace("<body>", '<body><img src="http://a.invalid/">'), "utf-8")
    assert "a.invalid" in str(load(leaky, tmp_path / "other")[1])


def test_an_alert_dates_from_the_start_of_its_own_run(desk):
    desk.put("g.csv", daily([10, 12] * 10 + [60] + [10, 12] * 15 + [60, 90], "2009-06-01"))
    run = desk.ok("alert --source g --var n --method ears-c2 --outdata a")
    assert desk.result("a").query("n_Alert == 1").date.tolist()[0] == "2009-06-21"
    assert "ALERT since 2009-07-22" in run.out
    desk.ok("report a --lang en")
    assert "since 2009-07-22" in rows()[0]


@pytest.mark.parametrize("order", ["r t", "t r"])
def test_the_trends_r_is_shown_where_the_macros_is_given_too(desk, order):
    put_groups(desk, a=np.r_[900 * 0.95 ** DAYS[:48], 80 * 1.15 ** DAYS[:12]])
    desk.ok("--source g --var n --outdata r")
    desk.ok("trend --source g --var n --disease ili --outdata t")
    assert "For staff: growing" in desk.ok(f"report {order} --lang en").out
    row, today = bulletin_text(), desk.result("t").iloc[-1]
    assert f"{today.n_R:.2f} ({today.n_R_Low:.2f} to {today.n_R_High:.2f}), 2009-07-30" in row


def test_the_age_of_a_week_runs_from_its_last_day(desk):
    desk.put("w.csv", weekly([50] * 20, "2019-03-03"))
    desk.ok("alert --source w --var n --outdata a")
    desk.ok("report a --lang en")
    assert f"{(TODAY - date(2019, 7, 20)).days:,} days old" in text()
