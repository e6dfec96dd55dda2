# ruff: noqa: RUF001
"""The words that demand files use, in the main languages, and the folding that makes them comparable."""

import re
import unicodedata
from functools import lru_cache

_NOTE_MARK = re.compile(r"\[(?:\w|\d\d)\]|\[(?:note|prov|rev|est|prel)[^\]]*\]|\(\w\)|[*†‡¹²³⁴⁵⁶⁷⁸⁹]+", re.I)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return unicodedata.normalize("NFC", plain).casefold()


def unmarked(text: str) -> str:
    """The text on one line, without note marks such as `[note 4]`, `(p)` and `*`."""
    return " ".join(_NOTE_MARK.sub(" ", text).split())


def spaced(name: str) -> str:
    """'TotalLoad_MW' as 'Total Load MW'."""
    return _CAMEL_HUMP.sub(" ", name).replace("_", " ")


@lru_cache(maxsize=4096)
def words_of(name: str) -> frozenset[str]:
    """The folded words in a column name: 'TotalLoad_MW' has total, load and mw."""
    return frozenset(re.findall(r"[^\W\d_]+", fold(spaced(name))))


def _set(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober november dezember",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca lipiec/lipca "
    "sierpień/sierpnia wrzesień/września październik/października listopada grudzień/grudnia",
    "leden/ledna února březen/března duben/dubna květen/května červen/června/čvn červenec/července/čvc "
    "srpen/srpna září říjen/října listopadu prosinec/prosince",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "január február március április május június július augusztus szeptember október november december",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
    "ocak şubat mart nisan mayıs/mayis haziran temmuz ağustos eylül ekim kasım/kasim aralık/aralik",
    "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа сентябрь/сентября "
    "октябрь/октября ноябрь/ноября декабрь/декабря",
    "ιανουάριος/ιανουαρίου φεβρουάριος/φεβρουαρίου μάρτιος/μαρτίου απρίλιος/απριλίου μάιος/μαΐου "
    "ιούνιος/ιουνίου ιούλιος/ιουλίου αύγουστος/αυγούστου σεπτέμβριος/σεπτεμβρίου οκτώβριος/οκτωβρίου "
    "νοέμβριος/νοεμβρίου δεκέμβριος/δεκεμβρίου",
)
# Each name and each abbreviation of it. Where two collide, the earlier language and month win.
MONTHS = {
    name[:length]: month
    for language in reversed(_MONTH_NAMES)
    for month, names in reversed(list(enumerate(fold(language).split(), 1)))
    for name in names.split("/")
    for length in range(3, len(name) + 1)
}
# Words inside a date that add nothing to it: weekdays, ordinals, connectives and revision flags.
DATE_FILLERS = _set("""
    monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
    lunes martes miércoles jueves viernes sábado domingo lun mié jue vie sáb dom segunda terça quarta quinta
    sexta feira lundi mardi mercredi jeudi vendredi samedi dimanche mer jeu ven sam dim montag dienstag mittwoch
    donnerstag freitag samstag sonntag mo di mi do fr sa so lunedì martedì mercoledì giovedì venerdì sabato
    domenica st nd rd th er o of de del m mm d p r e г provisional preliminary revised estimated 年 月 日 년 월 일
""")

YEAR = _set("year yr yyyy año anio anyo anno année an jahr jaar år rok vuosi év yıl год έτος 年 年份 년 연도 년도")
MONTH = _set("month mon mo mm mes mese mois monat maand månad måned miesiąc měsíc kuukausi ay месяц 月 月份 월")
DAY = _set("day dd día giorno jour tag dag dzień den päivä gün день 日 일")
HOUR = _set("""
    hour hours hr he hb h hora horas heure stunde std ora uur timme time tunti godzina godz hodina saat час uhr
    period periodo période sp tp interval intervalo block slot halfhour hh hourending 時 时 点 시 시간 時刻
""")
MINUTE = _set("minute minutes min minuto")
DATE = _set("""
    ds date dates datetime timestamp time period periodo période fecha data datum dato tarih дата zeit zeitraum
    yyyymm yyyymmdd yearmonth tid 日期 日付 年月 年月日 날짜 일자 일시
""") | (MONTH | DAY)
CALENDAR = YEAR | MONTH | DAY | HOUR | MINUTE | _set("week weekday dow dayofweek quarter days semana trimestre kw")
ENDING = _set("end ending ended hourending he fin fim ende bis hasta")
STARTING = _set("start starting begin beginning hb from inicio début beginn anfang von desde")
UTC = _set("utc gmt")

SERIES = _set("""
    id series serie name region area zone zona state province geo country utility site station substation feeder
    meter node customer sector code país pays land estado provincia regionid item subsistema 지역 地区
""")
COUNTER = _set("index idx row no nr n num order unnamed")
HOLIDAY = _set("holiday holidays festivo feriado feiertag férié festività")
TEMPERATURE = _set("temperature temp temperatura température temperatur tavg tmean температура 기온 気温 气温")
DEMAND = _set("""
    demand load consumption sales use usage totaldemand demanda consumo carga ventas consommation demande charge
    verbrauch stromverbrauch last netzlast consumi fabbisogno verbruik förbrukning forbruk forbrug kulutus zużycie
    spotřeba tüketim потребление 수요 전력수요 需要 负荷 用电量
""")
VALUE = _set("y value values val valor valeur wert valore waarde energy energía énergie power quantity amount")
# Words that can stand beside a demand word without naming a different series.
QUALIFIERS = _set("""
    total electricity electric electrical eléctrica obs observed actual daily monthly hourly system de in of is
    mean avg average media public c f deg degc degf celsius fahrenheit air flag name
""")
# Measures that are never demand.
UNRELATED = TEMPERATURE | _set("""
    price prices precio preço prix preis rrp lmp cost revenue tariff eur usd gbp humidity rain rainfall
    precipitation pressure speed cloud dew hdd cdd tmin tmax customers population gdp latitude longitude lat lon
    flag status quality percent pct share voltage weekend workday
""")
# Measures in demand's own units, whose presence shows that the columns are not simply places or sectors.
RIVALS = _set("""
    generation production supply import imports export exports losses loss capacity flow wind solar hydro nuclear
    pumping forecast forecasted predicted prediction yhat scheduled planned plan budget prog programada prevista
    previsto prévision prognose pronóstico generación geração producción erzeugung min max minimum maximum peak
    adjusted normalised normalized corrected change cumulative lower upper
""")
PEAK = _set("peak max maximum máxima máximo punta pointe spitzenlast höchstlast 尖峰 最大 최대")
TOTAL = _set("""
    total totals subtotal sum summe gesamt insgesamt suma soma somme totale totaal average mean annual anual year
    ytd año jahr année 합계 合計 合计 итого
""")
ENERGY_UNITS = _set("wh kwh mwh gwh twh kilowatthours megawatthours gigawatthours mu gj tj")
POWER_UNITS = _set("kw mw gw kva mva mwmed kilowatts megawatts")
UNITS = ENERGY_UNITS | POWER_UNITS

MISSING = {"", "not available", "no data"} | _set(r"""
    - -- --- – — . .. ... : ? x [x] na n/a n.a. n.a nan nat null none nil nd n/d n.d. s/d n/e k.a. missing
    #n/a #nv #value! #div/0! #ref! #num! #name? #null! <na> \N
""")
YES = _set("true yes y t sí sim oui ja x")
NO = _set("false no n f não non nein") | MISSING - YES


def says(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether a name has one of these words."""
    return not vocabulary.isdisjoint(words_of(name))


def is_named(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether a name says one of these words and nothing else of weight: 'Total load (MW)' is a bare 'load'."""
    said = words_of(re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", "", name))
    return bool(said & vocabulary) and said <= vocabulary | QUALIFIERS | UNITS
