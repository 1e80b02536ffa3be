"""Taiwan's counties and the CDC's regions: their former names, and their names in English."""

RENAMED = {"台北縣": "新北市", "桃園縣": "桃園市"}
MERGED = {"台中縣", "台南縣", "高雄縣"}  # into their cities, at the end of 2010
IN_ENGLISH = {
    "台北市": "Taipei",
    "新北市": "New Taipei",
    "台北縣": "Taipei County",
    "基隆市": "Keelung",
    "宜蘭縣": "Yilan",
    "金門縣": "Kinmen",
    "連江縣": "Lienchiang",
    "桃園市": "Taoyuan",
    "桃園縣": "Taoyuan County",
    "新竹市": "Hsinchu City",
    "新竹縣": "Hsinchu County",
    "苗栗縣": "Miaoli",
    "台中市": "Taichung",
    "台中縣": "Taichung County",
    "彰化縣": "Changhua",
    "南投縣": "Nantou",
    "雲林縣": "Yunlin",
    "嘉義市": "Chiayi City",
    "嘉義縣": "Chiayi County",
    "台南市": "Tainan",
    "台南縣": "Tainan County",
    "高雄市": "Kaohsiung",
    "高雄縣": "Kaohsiung County",
    "屏東縣": "Pingtung",
    "澎湖縣": "Penghu",
    "花蓮縣": "Hualien",
    "台東縣": "Taitung",
}
# Cities have districts of these names too, such as 北區 in Tainan.
REGIONS_IN_ENGLISH = {
    "台北區": "Taipei Region",
    "北區": "Northern Region",
    "中區": "Central Region",
    "南區": "Southern Region",
    "高屏區": "Kaohsiung-Pingtung Region",
    "東區": "Eastern Region",
}
