"""Remakes the README's picture from SYNTHETIC counts. It needs Chromium.

python docs/make_picture.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
COUNTIES = (  # from north to south, which is how the wave runs
    "基隆市 台北市 新北市 桃園市 宜蘭縣 新竹市 新竹縣 苗栗縣 台中市 花蓮縣 彰化縣 "
    "南投縣 雲林縣 嘉義市 嘉義縣 台南市 高雄市 屏東縣 台東縣 澎湖縣 金門縣 連江縣"
)


def counts(last):
    random, weeks = np.random.default_rng(3), pd.date_range(end=last, periods=270, freq="7D")
    for place, county in enumerate(COUNTIES.split()):
        from_peak = (np.arange(-269, 1) - 5 - 0.3 * place + 26) % 52.18 - 26
        size = random.lognormal(6.3, 0.5) / (8 if place > 18 else 1)
        severity = np.interp(np.arange(270), [70, 130, 180, 220, 270], [1, 2.4, 0.9, 1.5, 2.2])
        mean = size * (1 + severity * np.exp(-0.5 * (from_peak / 4) ** 2))
        visits = random.poisson(mean * random.lognormal(0, 0.03, len(weeks)))
        yield pd.DataFrame({"week": weeks, "縣市": county, "類流感急診就診人次": visits})


def main(folder):
    today = pd.Timestamp.today().normalize()
    last = today - pd.Timedelta(days=(today.weekday() + 1) % 7 + 7)
    table = pd.concat(counts(last)).to_csv(index=False)
    (folder / "ili.csv").write_text(f"SYNTHETIC data\n{table}", "utf-8")
    report = [sys.executable, ROOT / "R0.py", "report", "--source", folder / "ili.csv"]
    report += ["--var", "類流感急診就診人次", "--by", "縣市", "--output-dir", folder]
    subprocess.run([*report, "--holidays", "none"], check=True)
    browser = ["chromium", "--headless", "--hide-scrollbars", "--disable-background-networking"]
    browser += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
    browser += ["--window-size=1080,1000", f"--screenshot={ROOT / 'docs' / 'bulletin.png'}"]
    subprocess.run([*browser, (folder / "report.html").as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
