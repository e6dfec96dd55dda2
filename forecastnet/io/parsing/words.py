# ruff: noqa: RUF001
"""The words that demand files use, in the main languages, and the folding that makes them comparable."""

import re
import unicodedata
from functools import lru_cache

_NOTE_MARK = re.compile(r"\[(?:\w|\d\d)\]|\[(?:note|prov|rev|est|prel)[^\]]*\]|\(\w\)|[*†‡¹²³⁴⁵⁶⁷⁸⁹]+", re.I)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_UNSPACED_SCRIPT = re.compile("[\u3040-\u9fff\uac00-\ud7af]")
_SHORTEST_STEM = 8  # letters; a shorter word turns up inside others by chance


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


def tokens_of(name: str) -> list[str]:
    """The folded words and numbers in a name, in order."""
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced(name)))


def word_set(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


YEAR = word_set("""
    year yr yyyy año anio anyo anno année an jahr jaar år rok vuosi év yıl год έτος 年 年份 년 연도 년도
    年度 民國 民國年 年別
""")
MONTH = word_set("month mon mo mm mes mese mois monat maand månad måned miesiąc měsíc kuukausi ay месяц 月 月份 월")
DAY = word_set("day dd día giorno jour tag dag dzień den päivä gün день 日 일")
HOUR = word_set("""
    hour hours hr he hb h hora horas heure stunde std ora uur timme time tunti godzina godz hodina saat час uhr
    period periodo période sp tp interval intervalo block slot halfhour hh hourending 時 时 点 시 시간 時刻
""")
MINUTE = word_set("minute minutes min minuto")
DATE = word_set("""
    ds date dates datetime timestamp time period periodo période fecha data datum dato tarih дата zeit zeitraum
    yyyymm yyyymmdd yearmonth tid 期間 日期 日付 年月 年月日 날짜 일자 일시
""") | (MONTH | DAY)
CALENDAR = YEAR | MONTH | DAY | HOUR | MINUTE | word_set("week weekday dow dayofweek quarter days semana trimestre kw")
ENDING = word_set("end ending ended hourending he fin fim ende bis hasta fine einde slut")
STARTING = word_set("start starting begin beginning hb from inicio début beginn anfang von desde")
UTC = word_set("utc gmt")

SERIES = word_set("""
    id series serie name region area zone zona state province geo country utility site station substation feeder
    meter node customer sector code país pays land estado provincia regionid item subsistema 지역 地区
""")
COUNTER = word_set("index idx row no nr n num order unnamed")
HOLIDAY = word_set("holiday holidays festivo feriado feiertag férié festività")
TEMPERATURE = word_set("temperature temp temperatura température temperatur tavg tmean температура 기온 気温 气温")
DEMAND = word_set("""
    demand load consumption sales use usage totaldemand demanda consumo carga ventas consommation demande charge
    verbrauch stromverbrauch last netzlast consumi fabbisogno verbruik förbrukning forbruk forbrug kulutus zużycie
    spotřeba tüketim потребление 수요 전력수요 需要 负荷 負荷 負載 用电量 用電量 消費量 消费量 使用量 사용량
""")
VALUE = word_set(
    "y value values val valor valeur wert valore waarde energy energía énergie power quantity amount määrä menge"
)
# Words that can stand beside a demand word without naming a different series.
QUALIFIERS = word_set("""
    total electricity electric electrical eléctrica obs observed actual daily monthly hourly system de in of is
    mean avg average media public c f deg degc degf celsius fahrenheit air flag name
    總 总 量 尖峰 電力 电力 系統 系统 実績
""")
# Measures that are never demand, unless the name says demand and gives its unit too.
UNRELATED = TEMPERATURE | word_set("""
    price prices precio preço prix preis prijs prezzo pris hinta cena rrp lmp cost costs coste costo custo coût kosten
    tax fee fees vat standing charges revenue importe montant betrag eur usd gbp
    humidity rain rainfall precipitation pressure speed cloud dew hdd cdd
    tmin tmax gdp latitude longitude lat lon flag status quality percent pct share anteil porcentaje factor
    multiplier duration frequency reactive reactiva reativa réactive blindarbeit blindleistung 率 価格 价格 價格
""")
# Things that are counted beside demand, but that also say whose demand a column is, or when.
CIRCUMSTANCES = word_set("customers clientes clients kunden population voltage tariff weekend workday 户数 戶數")
# Never demand where they are the whole name. With more words they may say whose it is: "Alta tensión".
ELECTRICAL = word_set("current spannung tensión tensione tensão corriente courant corrente stromstärke ström")
RATIO = word_set("per por pro je number count número nombre anzahl factor share percent pct")
SUPPLY = word_set("""
    generation production supply export exports generación geração producción produção erzeugung produktion
    produzione opwek tuotanto produkcja выработка einspeisung injection inyección teruglevering
    發電 发电 発電 발전 供電 供电 供給 공급
""")
# Measures in demand's own units, whose presence shows that the columns are not simply places or sectors.
RIVALS = SUPPLY | word_set("""
    import imports losses loss capacity flow wind solar hydro nuclear pumping pumped residual reserve reserves
    margin forecast forecasted predicted prediction yhat scheduled planned plan budget prog programada prevista
    previsto prévision prognose pronóstico min max minimum maximum peak adjusted normalised normalized corrected
    change cumulative lower upper previous pumpspeicher pompage bombeo pompaggio résiduelle residuo reserva verluste
    pertes pérdidas perdas perdite capacidad kapazität eólica éolien solaire nucléaire previsione previsão ennuste
    importación exportación 容量 能力 備轉 予備 예비 予測 预测 預測 예측 揚水 抽蓄 损失 損失
""")
IMPORT = word_set("import imported consumption delivered bezug afname levering soutirage consumo prelievo forbruk")
EXPORT = SUPPLY | word_set("exported received feed returned excedente excedentes vertido immissione")

# What meters and bills are called. REGISTER says outright that a column is a running total.
METER = word_set(
    "meter meters serial zähler zählernummer compteur contador contatore medidor mätare måler mittari licznik"
)
READING = word_set("reading readings read reads counter index stand lukema lectura leitura lettura relevé odczyt")
REGISTER = word_set("""
    cumulative cumulated accumulated cum register odometer totalizer totaliser running lifetime ytd zählerstand
    kumuliert meterstand tellerstand mätarställning målerstand mittarilukema acumulado acumulada cumulé cumul
    cumulativo показания 累計 累计 累積 누적 指示数 指針 表底
""")
BILLING = READING | METER | word_set("bill bills billing billed invoice statement ablesung ablesedatum factura facture")
DAYS = word_set("days días dias jours tage dagen giorni dagar 日数 天数")
NUMBER = word_set("id no nr num number code nummer número numéro código codice")  # as the last word of a name
IDENTIFIER = NUMBER | word_set("""
    ids codes serial key ref vector msn sku ean gsrn mpan mprn nmi icp esiid cups pod pdl prm
    zip postcode plz account invoice contract kod tunnus koodi zählpunkt
    zählernummer kundennummer номер код 番号 编号 編號 代碼 代码 번호
""")
ACCOUNT = METER | word_set(
    "account site premise premises customer contract mpan mprn nmi icp cups ean konto cuenta compte"
)

# What status columns are called, and the states in them.
STATUS = word_set("""
    status quality flag flags validity validation qualifier qc qualität güte qualité statut calidad qualidade qualità
    stato laatu kvalitet kwaliteit jakość статус 状态 狀態 状態 品質 상태
""")
VALID = word_set("valid ok good gültig valide válido válida valido geldig giltig gyldig 有效 有効")
ACTUAL = word_set("""
    actual real measured metered validated final provisional preliminary revised gemessen réel mitattu
    open closed on off shutdown outage
""")
ESTIMATED = word_set("""
    estimated estimate substituted substitute interpolated imputed calculated geschätzt ersatzwert estimé estimée
    estimado estimada stimato stimata geschat arvioitu beräknad uppskattad estimert szacowany 估算 推定 추정
""")
INVALID = word_set("""
    invalid missing error err bad fault faulty failed failure rejected unavailable null void corrupt offline nodata
    ungültig fehlt fehlend fehler fehlerhaft gestört invalide manquant manquante erreur inválido inválida faltante
    ausente erróneo mancante errato ongeldig ontbreekt ontbrekend puuttuu puuttuva virheellinen saknas ogiltig
    mangler ugyldig brak błąd ошибка 无效 無效 無効 缺失 欠測 결측
""")
PRESENT = word_set(
    "data value reading read available daten wert datos dato données disponible"
)  # after a word for "no"
NOT = word_set("no not non nicht kein keine sin sem não pas niet geen ei")
PEAK = word_set("peak max maximum máxima máximo punta pointe spitzenlast höchstlast 尖峰 最大 최대")
TOTAL = word_set("""
    total totals subtotal sum summe gesamt insgesamt suma soma somme totale totaal average mean annual anual year
    ytd año jahr année 합계 合計 合计 итого
""")
ENERGY_UNITS = word_set("wh kwh mwh gwh twh kilowatthours megawatthours gigawatthours mu gj tj")
POWER_UNITS = word_set("kw mw gw kva mva mwmed kilowatts megawatts")
UNITS = ENERGY_UNITS | POWER_UNITS
DEMAND_NAME = DEMAND | VALUE | UNITS


def says(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether a name has one of these words, alone or as part of a compound such as 'Residuallast' or '總需要量'."""
    said = words_of(name)
    return not vocabulary.isdisjoint(said) or any(_compounds(vocabulary).search(word) for word in said)


def is_named(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether a name says one of these words and nothing else of weight: 'Total load (MW)' is a bare 'load'."""
    said = words_of(re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", "", name))
    allowed = vocabulary | QUALIFIERS | UNITS
    if not name.isascii():  # Chinese and Japanese put no spaces between words
        parts = _unspaced(allowed)
        said = frozenset(part for word in said for part in re.split(f"({parts})", word) if part)
    return bool(said & vocabulary) and said <= allowed


@lru_cache(maxsize=64)
def _unspaced(vocabulary: frozenset[str]) -> str:
    """A pattern for those of the words that are in scripts without spaces, the longest first."""
    return "|".join(sorted(filter(_UNSPACED_SCRIPT.match, vocabulary), key=lambda word: (-len(word), word))) or "(?!)"


@lru_cache(maxsize=64)
def _compounds(vocabulary: frozenset[str]) -> re.Pattern[str]:
    stems = "|".join(word for word in vocabulary if len(word) >= _SHORTEST_STEM) or "(?!)"
    return re.compile(f"^(?:{stems})|(?:{stems})$|{_unspaced(vocabulary)}")
