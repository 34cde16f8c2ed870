"""What column headings mean, in English, the main European languages, Chinese and Japanese."""

import re
import unicodedata
from collections.abc import Mapping

ADJUSTED = "adjusted close"
CLOSE = "close"
PRICE = "price"
RANGE = "open, high or low"
VOLUME = "volume"
RETURN = "return"
OTHER = "other figure"
DATE = "date"
TICKER = "ticker"
BOOKKEEPING = "no series at all"
AMOUNT = "market value"
SIZE = "size of a holding"
PRICE_FIELDS = (ADJUSTED, CLOSE, PRICE)
"""Best first."""

_WORDS = {
    ADJUSTED: """adj close, adjusted close, close adj, close adjusted, adjusted,
        adjusted closing, adj, adj last, tot return index gross dvds, tot return index net dvds,
        bereinigter schlusskurs, schlusskurs bereinigt,
        bereinigt, cloture ajustee, cours de cloture ajuste, cierre ajustado, cierre ajus,
        fechamento ajustado, fech ajustado, chiusura aggiustata, chiusura rettificata,
        aangepaste slotkoers, 调整后收盘价, 复权收盘价, 复权价, 還原收盤價, 調整後收盤價,
        經調整收市價, 調整後終値, 調整済み終値, 修正終値""",
    CLOSE: """close, closing, prccd, dlyclose, close last, px last, px close, settle,
        settlement, px settle, official close, trdprc 1, closing value, trade close,
        last quote close, price close, tr price close, 未調整收盤價, schluss, schlusskurs,
        schlussstand, cloture, cours de cloture, fermeture, cierre, precio de cierre,
        fechamento, fecho, chiusura, prezzo di chiusura, slot, slotkoers, zamkniecie,
        kurs zamkniecia, stangning, stangningskurs, slutkurs, sluttkurs, lukkekurs,
        paatoskurssi, kapanis, закрытие, цена закрытия, 收盘, 收盘价, 收盘指数, 收盘点位, 收盤,
        收盤價, 收盤指數, 收市, 收市價, 終値, 종가""",
    PRICE: """price, last, last trade, prc, dlyprc, nav, value, level, index level, index value,
        rate, mid, px mid, mthprc, obs value, kurs, zuletzt, letzter, preis, dernier, cours, prix,
        ultimo, precio, preco, cotacao, prezzo, laatste, koers, ostatnio, senaste, siste, simdi,
        цена, 价格, 價格, 最新价, 净值, 单位净值, 淨值, 価格, 株価, 基準価額""",
    RANGE: """open, opening, high, low, px open, px high, px low, max, min, eroffnung, eroffn,
        eroffnungskurs, erster, hoch, tief, tageshoch, tagestief, hochstkurs, tiefstkurs,
        ouverture, ouv, plus haut, plus bas, haut, bas, apertura, maximo, minimo, abertura,
        maxima, minima, massimo, hoog, laag, hoogste, laagste, otwarcie, najwyzszy, najnizszy,
        oppning, hogsta, lagsta, acilis, yuksek, dusuk, откр, открытие, макс, мин, 开盘, 开盘价,
        最高, 最高价, 最低, 最低价, 高, 低, 開盤, 開盤價, 開市, 最高價, 最低價, 開盤指數,
        最高指數, 最低指數, 始値, 高値, 安値, 시가, 고가, 저가""",
    VOLUME: """volume, vol, quantity, total traded quantity, qty, number of shares,
        no of shares, cshtrd, dlyvol, px volume, adj volume, total volume, trading volume,
        shares traded, turnover, volumen, umsatz, stucke, stuck, volumi, wolumen, obrot, volym,
        omsattning, hacim, объем, 成交量, 交易量, 成交额, 成交金额, 成交股數, 成交金額,
        成交筆數, 出来高, 売買高, 売買代金, 거래량""",
    RETURN: """return, returns, ret, dlyret, mthret, log return, log returns, daily return,
        simple return, pct change, rendite, rendement, rendimiento, retorno, rendimento, 收益率,
        報酬率, 収益率, リターン""",
    OTHER: """change, chg, var, variation, variacion, variacao, variazione, veranderung, zmiana,
        dividend, dividends, stock splits, splits, capital gains, open interest, openint,
        market cap, prev close, previous close, vwap, bid, ask, px bid, px ask, trades,
        涨跌幅, 涨跌额, 涨跌,
        前收盘, 漲跌價差, 漲跌, 前日比, 変化率, wap, 當日均價""",
    AMOUNT: """market value, market val, mkt val, mkt cap, cur mkt cap, current market cap,
        market capitalisation,
        market capitalization, notional value, par value, number of trades, no of trades, 市值,
        總市值, 总市值, 時価総額""",
    SIZE: "weight, weights, units, shares, contracts, count",
    BOOKKEEPING: """year, month, week, quarter, weekday, day of week, shares outstanding,
        shrout, total net assets, net assets, aum, gvkey, iid, permco, cusip, cfacpr, ajexdi,
        trfd, marketcap, totval, totcnt, usdval, usdcnt""",
    DATE: """date, dates, datadate, dlycaldt, mthcaldt, caldt, open time, unix, day, datetime, time,
        timestamp, trade date, trading date, observation date, time period, as of date,
        datum, handelstag, fecha, data, jour, dato, tarih, дата, 日期, 交易日期, 交易日, 时间, 時間,
        日付, 日付け, 年月日, 日時, 날짜, 일자""",
    TICKER: """permno, ticker, tickers, symbol, sym, tic, code, ts code, ric, isin, asset,
        security, instrument, stock, name, series, id, variable, wertpapier, kurzel, symbole,
        valeur, simbolo, activo, ativo, titolo, 代码, 股票代码, 证券代码, 名称, 代號, 證券代號,
        股票代號, 證券代碼, 名稱, 簡稱, コード, 銘柄コード, 銘柄""",
}
_SCALES = {
    10**9: r"\b(?:billions?|bn|mrd|milliarden|milliards)\b|十[亿億]",
    10**8: r"[亿億][元円股]?",
    10**6: (
        r"\b(?:million(?:s|en)?|mn|mln|mio|mill?ones|milioni|miljoen)\b|(?<![./-])\bmm?\b(?![./-])|"
        r"(?:\bx ?|\b)(?:1[,.' ]?)?000[,.' ]?000s?\b|百[万萬][元円股]?"
    ),
    10**4: r"[万萬][元円股]?",
    10**3: (
        r"\b(?:thousands?|thous|ths|tsd|tausend|milliers|miles|migliaia|duizend(?:en)?|k|tkr)\b|"
        r"(?:\bx ?|\b)(?:1[,.' ]?)?000(?:['’]?s)?\b|[千仟][元円股株]?"
    ),
}
"""The largest first, since a million is written with a thousand in it."""
SCALED = "|".join(_SCALES.values())
_JOINED_CODE = re.compile(r"\b([TkKM]?)(EUR|USD|CHF|GBP|SEK)(k|mn?|bn|000s?)?\b")
_PRICE_SUFFIX = re.compile(r"(?<=.)prices?$")


def folded(text: str) -> str:
    """Lower case without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def heading_key(heading: str) -> str:
    """What two spellings of a heading have in common: its letters and digits, folded."""
    return "".join(filter(str.isalnum, folded(heading)))


def codes_apart(text: str) -> str:
    """TEUR as k EUR, and USDm as USD m."""

    def apart(found: re.Match[str]) -> str:
        return " ".join(filter(None, [found[1].replace("T", "k"), found[2], found[3]]))

    return _JOINED_CODE.sub(apart, text)


def scale_in(heading: str) -> int:
    """1,000 if it says that the figures are in thousands, and so on; else 1."""
    words = folded(codes_apart(heading.replace("_", " ")))
    return next((scale for scale, pattern in _SCALES.items() if re.search(pattern, words)), 1)


def ranked_spellings(spellings: Mapping[str, str]) -> dict[str, dict[str, int]]:
    """From each field's headings, with commas between them and the surest first: by heading key,
    the fields that it may stand for, and its rank in each.
    """
    ranks: dict[str, dict[str, int]] = {}
    for field, headings in spellings.items():
        for rank, heading in enumerate(headings.split(",")):
            ranks.setdefault(heading_key(heading), {})[field] = rank
    return ranks


_RANKS = ranked_spellings(_WORDS)
_FIELDS = {key: field for key, ranks in _RANKS.items() for field in ranks}


def field_named(heading: str) -> str | None:
    """Of a whole heading, apart from numbering and any unit in brackets."""
    bare = re.sub(
        r"^\d+\.\s|\.\d+$|\s*[(\[（].*[)\]）]\s*$|\s(in\s)?(USD|EUR|GBP|CHF|JPY)$",
        "",
        heading[:200],
    )
    bare = re.sub(
        r"^((?:Adj )?Close)\*{0,2}\s+(Close|Adjusted close) price adjusted.*", r"\1", bare
    )  # pasted from Yahoo
    keys = (heading_key(heading[:200]), heading_key(bare), _PRICE_SUFFIX.sub("", heading_key(bare)))
    return next((_FIELDS[key] for key in keys if key in _FIELDS), None)


def ticker_rank(heading: str) -> int:
    """Lower for a surer identifier: a permanent number, then a symbol, then a name."""
    return _RANKS.get(heading_key(heading), {}).get(TICKER, len(_RANKS))


def split_heading(heading: str) -> tuple[str, str | None]:
    """An asset's name and a field, from a heading such as "AAPL.Close", "Volume_SPY" or "('Close',
    'KO')".
    """
    breaks = list(re.finditer(r"[\s._,:|/'\"()-]+", heading[:200]))
    splits = [(heading[: gap.start()], heading[gap.end() :]) for gap in breaks]
    for name, part in splits + [(after, before) for before, after in reversed(splits)]:
        meaning = _FIELDS.get(_PRICE_SUFFIX.sub("", heading_key(part)))
        name = name.strip(" '\"(),")
        if name and meaning not in (None, DATE, TICKER, SIZE):
            return name, meaning
    return heading, None
