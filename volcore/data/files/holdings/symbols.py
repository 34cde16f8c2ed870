"""The terms that symbols and descriptions spell, as in OAK 19SEP25 85 C or T 2 7/8 05/15/32."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

import pandas as pd

from volcore.data.currencies import KNOWN_CODES

_MONTH = r"(?i:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_YEAR = r"(?:20)?\d\d(?![\d/%]|[.,]\d)"
DATE = (
    rf"(?i:(?<![\d/.,$])(?:20\d\d-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]{_YEAR}|"
    rf"\d\d?[ ./-]*{_MONTH}[ '/-]*{_YEAR}(?!,? 20\d\d$)|\b{_MONTH}[ -]?\d\d?[ ,'-]+{_YEAR}|"
    r"(?<= )(?:20)?[2-9]\d[01]\d[0-3]\d(?= |$)))"
)
FUTURES_MONTHS = "FGHJKMNQUVXZ"
TICKER = r"(?!CALL|PUT)/?[A-Z][A-Z\d.]{0,6}"
_ROOT = rf"(?P<underlying>{TICKER}?(?: [AB](?= §))?|\d+(?= [A-Z]{{2}} §))"
_MARKET = r"(?: [A-Z]{2}| \(\w+\))?"
_RIGHT = r"(?P<right>(?i:call|put)|[CP])(?![A-Za-z])"
_STRIKE = r"(?<![\d/.,])\$?(?P<strike>\d+(?:,\d{3})?(?:\.\d+)?|\d+,\d\d?)(?![\d/]|[.,]\d)"
_CODE = rf" ?(?P<date>\d{{6}}){_RIGHT}"
_COUPON = r"(?<![\d/.,])(?P<coupon>\d\d?(?:[.,]\d+| \d\d?/\d\d?)?|\d/\d)"
_CURRENCY = "|".join(sorted(KNOWN_CODES))
_SPELLINGS = {
    "option": (
        # OAK SEP2025 85 C [OAK 250919C00085000 100], and the OCC's code alone
        rf"^{_ROOT} .*\[\S+{_CODE}(?P<thousandths>\d{{8}}) (?P<multiplier>\d+)\]",
        rf"^(?:O:|[-.1-4])?{_ROOT}{_CODE}(?P<thousandths>\d{{8}})\b",
        rf"^[-.]{_ROOT}(?: \w+ )?{_CODE}{_STRIKE}$",  # -OAK250919C85, ./ESU5 EW3U5 250919C5200
        rf"^{_ROOT}{_CODE}\d{{4,7}}$",  # OAK250919C85000, which may or may not be in thousandths
        rf"^{_ROOT}{_CODE}{_STRIKE}$",
        rf"^{_ROOT}/(?P<date>\d\d[{FUTURES_MONTHS}]\d\d){_RIGHT}{_STRIKE}",  # OAK/19U25C85:xcbf
        rf"^{_ROOT}{_MARKET}(?: §)? {_STRIKE} ?{_RIGHT}",  # OAK Sep 19 '25 $85 Call
        rf"^{_ROOT}{_MARKET}(?: §)? {_RIGHT} ?{_STRIKE}",  # OAK US 09/19/25 C85 Equity
        rf"^{_RIGHT} \({_ROOT}\).* § {_STRIKE}(?: \((?P<multiplier>\d+) SHS)?",
        rf"^{_RIGHT}(?: §)? {_ROOT}(?: §)? {_STRIKE}",  # C OAK 20250919 64 M
        rf"{_STRIKE} ?{_RIGHT}(?: §)?$",  # Oak Inc. Sep2025 85 C
        rf"\b(?=(?i:call|put)){_RIGHT}(?:.*(?=\$)| ){_STRIKE}",  # PUT OAK INC $85 EXP 09/19/25
    ),
    "bond": (
        rf"^[A-Z]+ {_COUPON} (?:§|\d\d$|20\d\d$)",  # DBR 2 1/2 08/15/46, UKT 4¼ 34
        rf"{_COUPON} ?%",
        rf" (?=\d+(?:[.,]| \d+/)){_COUPON} (?:DUE )?§",
        r"(?i)\b(?:(?:bu|t)?bills?|strips?|zero (?:cpn|coupon|bond)|btf|bot|letras?)\b|^B §",
    ),
    "forward": (
        r"\b(?:(?P<side>(?i:buy|bought|purchased?|sell|sold)) )?"
        rf"(?P<currency>{_CURRENCY})(?i:[ /.-]|vs|buy|bought|sell|sold)*(?P<against>{_CURRENCY})\b"
        r"(?:.*@ ?(?P<strike>\d+\.\d+))?",
    ),
}
"""By kind, the surest first. § stands for a date, and the groups are terms."""
_SHOWS_KIND = {
    "option": r"§|\d{6}[CP]|\d[A-Z]\d\d[CP]|^[A-Z.]+ .*\b(?i:call|put)\b(?! [A-Za-z])",
    "bond": r"(?i)^(?!.*\b(?:etf|fund)\b).*(?:§|[\d%] (?:20)?\d\d$|\bperp)",
    "forward": r"(?i)\b(?:fwd|forward|ndf|buy|bought|sell|sold)\b",
}
"""What a name must have besides, to show its kind in a file that states none."""
_AMERICAN = r"(?i:united states treas)|\$|§ [CP]\d|§ \d+\.\d\d [CP]$|^[A-Z]+ [\d. /]+§|^B §"
"""The spellings that put the month first, wherever they are used."""
SPREAD = (
    r"(?i)\d[CP][\d.]+/[CP]?\d|\b(?:vertical|straddle|strangle|condor|butterfly|combo|"
    r"(?:call|put|calendar|diagonal) spread)\b|策略"
)
"""Several options on one line."""


def _dates_apart(text: str) -> tuple[str, str | None]:
    """With § for each date or month, and the day of expiry or maturity if it is clear."""
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅛-⅞])", " ", text[:200])
    spaced = " ".join(unicodedata.normalize("NFKC", spaced).replace("⁄", "/").split())
    spaced = re.sub(rf"(?i:\b(?:dtd|dated|issued?(?: date)?)\W+){DATE}", "", spaced)
    days = re.findall(rf"(?i:\b(?:due|mat|exp)\w*\W+)({DATE})", spaced) or re.findall(DATE, spaced)
    marked = re.sub(rf"{DATE}|(?i:(?<= ){_MONTH}[ '-]*{_YEAR})", " § ", spaced)
    return " ".join(marked.split()), days[0] if len(set(days)) == 1 else None


def _in_full(day: str) -> str:
    """A date from the short forms that only symbols have: 250919 and 19U25."""
    if coded := re.fullmatch(r"(\d\d)([A-Z])(\d\d)", day):
        return f"20{coded[3]}-{FUTURES_MONTHS.index(coded[2]) + 1}-{coded[1]}"
    return re.sub(r"^\d{6}$", r"20\g<0>", day)


@lru_cache(maxsize=2**14)
def _terms(kind: str, text: str) -> dict[str, object]:
    marked, day = _dates_apart(text)
    if kind == "option" and ("%" in text or re.search(SPREAD, text)):
        return {}
    found = next(filter(None, (re.search(shape, marked) for shape in _SPELLINGS[kind])), None)
    if found is None:
        return {"date": day} if day and kind != "option" else {}
    written = {term: cell for term, cell in found.groupdict().items() if cell}
    day = written.get("date", day)
    terms: dict[str, object] = {**written, "date": day and _in_full(day)}
    if kind == "bond":
        parts = written.get("coupon", "0").replace(",", ".").split()
        terms["coupon"] = float(sum(Fraction(part) for part in parts if not re.search("/0", part)))
    if "thousandths" in written:
        terms["strike"] = int(written["thousandths"]) / 1000
    elif strike := written.get("strike"):
        terms["strike"] = float(re.sub(r",(\d{3})\b", r"\1", strike).replace(",", "."))
    marks = {
        "american": re.search(_AMERICAN, marked),
        "is_sure": re.search(_SHOWS_KIND[kind], marked),
    }
    return terms | {mark: True for mark in marks if marks[mark]}


def spelt(kind: str, *columns: pd.Series) -> pd.DataFrame:
    """Each term from the first column that has it. `is_sure` if the spelling shows the kind."""
    names = ["underlying", "right", "strike", "multiplier", "coupon", "currency", "against", "side"]
    rows = [
        {k: v for text in reversed(texts) for k, v in _terms(kind, text).items() if v is not None}
        for texts in zip(*columns, strict=True)
    ]
    return pd.DataFrame(rows, columns[0].index, [*names, "date", "american", "is_sure"], object)
