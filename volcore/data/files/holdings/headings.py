"""What the headings of brokers' and funds' exports mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from volcore.data.currencies import CODE, SIGN, currency_in
from volcore.data.vocabulary import (
    SCALED,
    codes_apart,
    folded,
    heading_key,
    ranked_spellings,
    scale_in,
)

_CURRENCY = re.compile(f"{CODE}|{SIGN}")

# Within a field, the better heading comes first.
_HEADINGS = {
    "ticker": "asset, ticker, symbol, tickers, symbols, holding ticker, stock ticker, ticker "
    "symbol, issuer ticker, emittententicker, security ticker, security symbol, stock symbol, "
    "trading symbol, instrument symbol, bloomberg ticker, bbg ticker, symbol/cusip, symbol/isin, "
    "symbool/isin, simbolo/isin, ticker/isin, symbool, symbole, simbolo, kürzel, epic, tidm, ric, "
    "code, stock code, security code, slice, assets, currency pair, ccy pair, pair, 代码, "
    "证券代码, 股票代號, 銘柄コード",
    "identifier": "isin, isin code, code isin, codice isin, isin/wkn, wkn/isin, cusip, sedol, wkn, "
    "valor nr, security id, security identifier, identifier, instrument id, asset id, figi",
    "name": "security, instrument, name, security name, instrument name, investment name, holding "
    "name, stock name, asset name, company name, security description, instrument description, "
    "asset description, description, company, holding, holdings, stock, stocks, investment, "
    "product, financial instrument, financial instrument description, issuer, issuer name, fund "
    "name, fund, bezeichnung, wertpapier, wertpapiername, wertpapierbezeichnung, "
    "gattungsbezeichnung, produkt, titel, naam, fonds, nom, libellé, désignation, produit, titre, "
    "nombre, producto, nome, titolo, prodotto, descrizione, namn, navn, 名称, 证券名称, 股票名稱, "
    "銘柄名",
    "units": "units, quantity, qty, shares, contracts, shares held, units held, quantity held, "
    "number of shares, no of shares, number of units, no of units, owned quantity, share quantity, "
    "total quantity, net quantity, current quantity, shares/par value, shares/par, units/shares, "
    "shares/units, quantity/nominal, nominal/quantity, share balance, stück, stueck, stückzahl, "
    "stück/nominale, stück/nominal, stück/nom, stk/nominale, anzahl, anzahl/nominal, bestand, "
    "menge, aantal, quantité, qté, cantidad, títulos, quantità, quantidade, antal, antall, ilość, "
    "数量, 持仓数量, 持有数量, 股數, 保有数量, position, pos, holding, holdings, amount",
    "par": "par value, par, face value, face amount, par amount, nominal, nominale, nominal value",
    "value": "value, market value, mkt val, mkt value, market val, mv, val, clean value, current "
    "value, current market value, total value, total market value, position value, holding value, "
    "holdings value, fair value, valuation, ending value, closing value, kurswert, marktwert, "
    "wert, aktueller wert, gesamtwert, depotwert, waarde, marktwaarde, valeur, valorisation, "
    "valeur de marché, valor, valor de mercado, valore, controvalore, valore di mercato, "
    "marknadsvärde, värde, markedsverdi, wartość, 市值, 評価額, balance, cash balance, saldo",
    "notional": "notional value, notional, notional amount, exposure, market exposure, nominalwert",
    "weight": "weight, weights, weighting, wgt, portfolio weight, market weight, end weight, "
    "gewicht, gewichtung, weging, poids, pondération, peso, vikt, 权重, 權重",
    "share": "of net assets, of nav, of fund, of funds, of portfolio, of account, of acct, of "
    "assets, of total, of holdings, of market value, net assets, nav, portfolio, allocation, "
    "target weight, target allocation, anteil, depotanteil, anteil im depot",
    "currency": "currency, ccy, curr, crncy, cur, cur cd, currency code, währung, waehrung, whg, "
    "valuta, devise, divisa, moneda, moeda, waluta, 币种, 幣別, 通貨",
    "local currency": "market currency, local currency, local ccy, currency local, trading "
    "currency, trade currency, instrument currency, security currency, price currency, quote "
    "currency, asset currency, issue currency, currency primary, local currency code, "
    "marktwährung, handelswährung, kurswährung",
    "base currency": "base currency, base ccy, account currency, reporting currency, portfolio "
    "currency, fund currency, depotwährung",
    "kind": "kind, security type, asset class, asset type, asset category, asset cat, instrument "
    "type, product type, investment type, sec type, anlageklasse, wertpapierart, gattung, classe "
    "d'actifs, type, typ, tipo",
    "multiplier": "multiplier, contract size, mult, contract multiplier, point value",
    "group": "group, sector, gics sector, sektor, branche, secteur, settore",
    "priced_by": "priced by",
    "proxy": "proxy",
    "date": "date, as of",
    "statement date": "as of date, as at, as at date, position date, holdings date, valuation "
    "date, report date, statement date, stichtag, datum",
    "price": "clean price, last price, current price, market price, close price, closing price, "
    "mark price, share price, unit price, latest price, price, last, close, px close, px last, "
    "aktueller kurs, akt kurs, bewertungskurs, schlusskurs, kurs, slotkoers, koers, cours, precio, "
    "prezzo, mark, 现价",
    "cost": "cost, cost basis, cost basis total, total cost, book cost, cost price, unit cost, "
    "average cost, avg cost, cost/share, cost per share, purchase price, price paid, buy price, "
    "open price, entry price, commission, kaufkurs, kaufpreis, einstandskurs, einstandswert",
    "side": "long/short, l/s, side, direction, position type, buy/sell, b/s, payoff profile, "
    "position, type",
    "action": "action, transaction, activity, activity type, trans code, transaktion, type",
    "trade": "transaction type, transaction date, proceeds, net amount, order id, run date",
    "time": "time, date/time, trade date, settlement date, settle date, activity date",
    "coupon": "coupon, coupon rate, coupon/yield, cpn, interest rate, annualized rt, kupon, "
    "zinssatz, nominalzins, cupón, cedola, rate",
    "maturity": "maturity, maturity date, maturity dt, mat date, final maturity, redemption date, "
    "due date, fälligkeit, endfälligkeit, fällig am, échéance, vencimiento, scadenza, vervaldatum",
    "frequency": "frequency, coupon frequency, cpn freq, payment frequency, coupons per year",
    "duration": "effective duration, eff duration, duration, modified duration, mod duration",
    "embedded": "callable, call date, next call date, floating, convertible, perpetual, inflation "
    "linked, index ratio",
    "clean": "val, clean value, position value, accrued interest, accrued int, accrued, "
    "stückzinsen",
    "underlying": "underlying, underlying symbol, underlying ticker, underlier, root symbol, root, "
    "basiswert, sous-jacent",
    "right": "right, call/put, put/call, c/p, p/c, put or call, call or put, option type, "
    "optionstyp",
    "strike": "strike, strike price, exercise price, basispreis, ausübungspreis, forward rate, fwd "
    "rate, contract rate, deal rate, rate",
    "expiry": "expiry, expiration, expiry date, expiration date, exp date, exp, expires, verfall, "
    "verfallstag",
    "nested": "bp effect",
    "days left": "dte, days to expiry, days to expiration",
    "exercise": "exercise, exercise style, exercise type, option style",
    "volatility": "implied volatility, implied vol, impl vol, iv, volatility, implizite "
    "volatilität",
    "dividend": "dividend yield, div yield",
    "quoted": "quoted, price date, pricing date, kursdatum",
    "bought": "buy amount, bought amount, amount bought, purchase amount, amount purchased, "
    "kaufbetrag",
    "bought currency": "buy currency, buy ccy, bought currency, currency bought, purchase "
    "currency, currency purchased, kaufwährung",
    "sold": "sell amount, sold amount, amount sold, sale amount, verkaufsbetrag",
    "against": "against, sell currency, sell ccy, sold currency, currency sold, sale currency, "
    "counter currency, counter ccy, verkaufswährung",
    "settlement": "value date, settlement date, settle date, delivery date",
}
_RANKS = ranked_spellings(_HEADINGS)
_LOCAL = r"\b(?:local|locale|lokale?|lokaal|lcl|native|original|instrument|trading|fw)\b"
_BASE = r"\b(?:base|account|acct|reporting|portfolio|fund|ref|reference)\b"
_PERCENT = r"%|\b(?:percent|percentage|pct)\b"
_PENCE = r"\bpence\b|\(p\)"
_FILLERS = r"\b(?:in|en|em|currency|ccy|port|pence)\b"


class Meaning(NamedTuple):
    ranks: dict[str, int]
    """The fields that the heading may stand for. A lower rank is a surer sign."""
    currency: str | None
    local: bool
    base: bool
    percent: bool
    scale: int
    """1,000 for a column in thousands."""


def is_scale_remark(text: str) -> bool:
    """As "Amounts in EUR thousands" or "($000)", but not "Net assets (in millions): 12"."""
    if len(text) > 100 or re.search(r":\W*[1-9][\d.,]*$", text):
        return False
    words = folded(_CURRENCY.sub(" ", codes_apart(text)))
    return bool(re.search(rf"(?:\b(?:in|en)\W+|^\W*)(?:{SCALED})", words))


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    """Looked up as written, and then without each of the words that only qualify it."""
    spaced = re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", codes_apart(heading[:80]))
    spaced = re.sub(r"\b[a-z]{3}\b", lambda word: word[0].upper(), spaced)
    text = folded(spaced)
    core = folded(_CURRENCY.sub(" ", spaced))
    ranks = _RANKS.get(heading_key(text), {})
    for qualifier in (_PERCENT, r"\(.*\)", SCALED, _FILLERS, _LOCAL, _BASE):
        core = re.sub(qualifier, " ", core)
        ranks = ranks or _RANKS.get(heading_key(core), {})
        if ranks:
            break
    if re.search(r"\(.*\b(?:purchase|trade|acquired|bought|cost|book)\b", text):
        ranks = {"time": 0} if "date" in ranks else {"cost": 0}
    if re.match(r"(?:account|acct|portfolio|fund) (?:name|type|code|ticker|symbol)", text):
        ranks = _RANKS.get(heading_key(text), {})  # these describe the holder, and no position
    percent = bool(re.search(_PERCENT, text))
    if percent and ranks.keys() & {"value", "notional", "units"}:
        ranks = {"share": len(_RANKS)}
    return Meaning(
        ranks=ranks,
        currency="GBp" if re.search(_PENCE, text) else currency_in(heading) or currency_in(spaced),
        local=bool(re.search(_LOCAL, text)),
        base=bool(re.search(_BASE, text)),
        percent=percent,
        scale=scale_in(spaced),
    )


def fields_named(headings: list[str]) -> set[str]:
    return {field for heading in headings for field in meaning(heading).ranks}
