"""The bulletin's text, in English and Traditional Chinese."""

from gamma_macro.figures.words import words

_WORDS = {
    "title": ("Surveillance bulletin", "疫情監測報告"),
    "made": ("Made on {} with gamma_macro {}", "製表日期：{}（gamma_macro {}）"),
    "has synthetic": (
        "This page holds SYNTHETIC data, not real surveillance.",
        "本頁含合成資料，並非實際監測數據。",
    ),
    "has under-reported": (
        "The last counts of {} series look under-reported, and those of others from the same "
        "source may be too. R and forecasts are then too low, and alerts may be missed.",
        "有 {} 個項目的最新數值疑似通報不完整，同來源的其他項目也可能如此。"
        "此時 R 與預測會偏低，警示也可能遺漏。",
    ),
    "synthetic mark": ("SYNTHETIC", "合成資料"),
    "overview": ("Latest state", "最新狀況"),
    "tally": ("{} series, the worrying ones first.", "共 {} 個項目，需要注意者列於前。"),
    "tally growing": ("Growing: {}", "疫情上升：{}"),
    "tally alerting": ("Alerting: {}", "警示中：{}"),
    "series": ("Series", "項目"),
    "recent": ("Recent counts", "近期數值"),
    "latest r": ("Latest R (95% interval)", "最新 R（95% 區間）"),
    "direction": ("Direction", "趨勢"),
    "next": ("Forecast (95% interval)", "預測（95% 區間）"),
    "settled": ("settled", "已確定值"),
    "growing": ("▲ growing", "▲ 疫情上升"),
    "shrinking": ("▼ shrinking", "▼ 疫情下降"),
    "unclear": ("unclear", "趨勢不明"),
    "above 1": ("was above 1", "當時高於 1"),
    "below 1": ("was below 1", "當時低於 1"),
    "too few cases": ("too few cases", "病例過少"),
    "too few days": ("too few days", "天數不足"),
    "holiday": ("holiday", "受假期影響"),
    "under-reported": ("Last counts look under-reported", "最新數值疑似通報不完整"),
    "alerting": ("● ALERT", "● 警示"),
    "since": ("since {}", "自 {} 起"),
    "no alert": ("no alert", "無警示"),
    "no forecast": ("none beyond the counts", "無後續預測"),
    "unusual": ("unusual counts: unreliable", "數值異常，預測不可靠"),
    "fit to": ("from counts to {}", "僅用 {} 以前的資料"),
    "rising": ("▲ a rise is forecast", "▲ 預測將上升"),
    "figures": ("Figures", "圖表"),
    "first only": (
        "Only the first {} of {} series are drawn. For others, make a result of them with --where.",
        "{1} 個項目中僅繪出前 {0} 個；其餘請用 --where 另行產生結果。",
    ),
    "sources": ("Sources and parameters", "資料來源與參數"),
    "period": ("Counts", "資料期間"),
    "input": ("Input", "輸入檔"),
    "created": ("Computed", "計算時間"),
    "settings": ("Parameters", "參數"),
    "notes": ("Notes of the run", "執行訊息（英文）"),
    "no record": (
        "It has no run record, as with the SAS macro's results, so its parameters are not known.",
        "此結果沒有執行紀錄（例如 SAS 巨集的結果），無法得知其參數。",
    ),
    "caveats": ("Caveats", "判讀注意事項"),
    "caveat dates": (
        "Each figure is as of the date beside it, which may be well before this page was made. "
        "Late reports pull R and forecasts down, and can hide an alert.",
        "各數值以其旁標示的日期為準，可能早於本頁製作日期。"
        "通報延遲會使 R 與預測偏低，也可能掩蓋警示。",
    ),
    "caveat r": (
        "R is the smoothed reproduction number (Wallinga and Teunis). Its interval is for the "
        "value it will settle on, not for the true R. Growing means that the whole interval is "
        "above 1. Holidays move visits, and R with them.",
        "R 為平滑後的再生數（Wallinga–Teunis 法）。"
        "區間是指資料補齊後 R 可能的範圍，並非真實 R 的信賴區間。"
        "整個區間高於 1 才標示為「疫情上升」。假期會改變就診量，R 也會隨之變動。",
    ),
    "caveat ends": (
        "Without real-time R, the table gives the last settled value, which is some days old and "
        "has no interval. The shaded days are biased: the fall to 0 is not the epidemic ending.",
        "沒有即時 R 時，表中為最後一個已確定值，屬於數天前的狀況且沒有區間。"
        "圖中灰底日期有偏誤：R 在最後幾天降到 0 並不代表疫情結束。",
    ),
    "caveat alert": (
        "An alert says that a count is high against its baseline, and needs checking. Short "
        "baselines rise with an epidemic, so no alert does not mean no epidemic.",
        "警示表示數值高於基準，仍須人工研判。短期基準會隨疫情升高，因此沒有警示不代表沒有流行。",
    ),
    "caveat forecast": (
        "Forecasts extend past patterns. They cannot foresee a new strain or a change of policy.",
        "預測是依過去的型態推估，無法預見新的病毒株或政策改變。",
    ),
}


def page_words(language: str) -> dict[str, str]:
    return words(language, **_WORDS)
