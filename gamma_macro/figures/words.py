"""Every label of the figures, in English and Traditional Chinese."""

_WORDS = {
    "source": ("Source: {}", "資料來源：{}"),
    "synthetic": ("SYNTHETIC data, not real surveillance.", "合成資料，並非實際監測數據。"),
    "count": ("Count", "數值"),
    "per day": ("Count per day", "每日數值"),
    "per week": ("Count per week", "每週數值"),
    "r title": ("{}: reproduction number R", "{}：再生數 R"),
    "daily r": ("Daily R", "每日 R"),
    "smoothed r": ("Smoothed R", "平滑 R"),
    "now": ("Real-time R, 95% interval", "即時 R 與 95% 區間"),
    "cori": ("Cori Rt", "Cori Rt"),
    "biased": ("Biased days", "估計有偏誤的期間"),
    "sensitivity title": (
        "{}: smoothed R by longest serial interval",
        "{}：不同最長世代間隔下的平滑 R",
    ),
    "lag": ("{} days", "{} 天"),
    "compare title": ("Correlation at each lead", "各領先時間的相關係數"),
    "lead of": ("{}: its lead over the others", "{}：領先其他序列的時間"),
    "lead day": ("Lead in days (positive: the first is ahead)", "領先天數（正值表示前者領先）"),
    "lead week": ("Lead in weeks (positive: the first is ahead)", "領先週數（正值表示前者領先）"),
    "strongest": ("The {} strongest of {}", "共 {1} 個，僅列相關最強的 {0} 個"),
    "summary title": ("Minimum, quartiles and maximum", "最小值、四分位數與最大值"),
    "alert title": ("{}: alerts by {}", "{}：{} 警示"),
    "alert": ("Alert", "警示"),
    "no baseline": ("No baseline yet", "尚無基準值"),
    "statistic": ("Statistic", "統計量"),
    "limit": ("Limit", "警示閾值"),
    "tune title": ("{}: the settings tried", "{}：各組參數的表現"),
    "detection time": ("Detection time (weeks)", "偵測時間（週）"),
    "youden": ("Youden index", "Youden 指數"),
    "chosen": ("Chosen: {}, k = {:g}, h = {:g}", "選用：{}，k = {:g}，h = {:g}"),
    "forecast title": ("{}: forecast", "{}：預測"),
    "observed": ("Observed", "觀測值"),
    "forecast": ("Forecast, 95% interval", "預測值與 95% 區間"),
    "aligned": ("Aligned to the onset", "依流行起點平移"),
    "acf": ("Residual ACF", "殘差自相關"),
    "chance": ("Within chance (95%)", "95% 信賴界限"),
    "lag day": ("Lag in days", "落後天數"),
    "lag week": ("Lag in weeks", "落後週數"),
}


def words(language: str, **more: tuple[str, str]) -> dict[str, str]:
    return {key: pair[language != "en"] for key, pair in (_WORDS | more).items()}
