"""The labels by which a column's values name currencies or units. All are in lower case."""

import math

_ISO_4217 = """
    aed afn all amd ang aoa ars aud awg azn bam bbd bdt bgn bhd bif bmd bnd bob brl bsd btn bwp
    byn bzd cad cdf chf clf clp cny cop crc cuc cup cve czk djf dkk dop dzd egp ern etb eur fjd
    fkp gbp gel ghs gip gmd gnf gtq gyd hkd hnl hrk htg huf idr ils inr iqd irr isk jmd jod jpy
    kes kgs khr kmf kpw krw kwd kyd kzt lak lbp lkr lrd lsl lyd mad mdl mga mkd mmk mnt mop mru
    mur mvr mwk mxn myr mzn nad ngn nio nok npr nzd omr pab pen pgk php pkr pln pyg qar ron rsd
    rub rwf sar sbd scr sdg sek sgd shp sle sll sos srd ssp stn svc syp szl thb tjs tmt tnd top
    try ttd twd tzs uah ugx usd uyu uzs ved ves vnd vuv wst xaf xcd xcg xof xpf yer zar zmw zwg
    zwl
"""
# Roughly how many a US dollar buys. They only show whether amounts were converted, and convert
# nothing, so they may be off by half. Other spellings of a label come after bars.
_PER_DOLLAR = """
    usd|$|us$ 1  eur|€ 0.9  gbp|£ 0.78  chf 0.88  cad|c$|ca$ 1.35  aud|a$|au$ 1.5  nzd|nz$ 1.65
    sgd|s$ 1.35  aed 3.7  sar 3.75  ils|₪ 3.6  pen 3.7  pln|zł 4  myr 4.4  ron|lei 4.6  brl|r$ 5.2
    dkk 6.8  cny|rmb|元 7  hkd|hk$ 7.8  sek 10  nok 10  mad 10  zar 18  mxn|mx$ 19  czk|kč 23
    try|₺ 25  twd|nt$ 31  thb|฿ 34  egp 35  uah|₴ 37  php|₱ 56  rub|₽|руб 80  inr|₹ 83  bdt 110
    kes 130  jpy|円 140  isk 135  pkr 270  lkr 300  huf|ft 350  kzt|₸ 470  crc 520  ars 500  clp 900
    ngn|₦ 900  krw|₩|원 1300  tzs 2500  ugx 3700  cop 4000  idr|rp 15000  vnd|₫ 24000
"""
_SHARED_SIGNS = "¥|￥ kr"  # each of several currencies, or of none with a rate that holds
_MEASURES = """
    kg|kgs|kgm|kilo|kilos|kilogram|kilograms|кг|公斤|千克 g|gr|gram|grams|г|克 mg
    lb|lbs|pound|pounds oz|ounce|ounces t|to|mt|ton|tons|tonne|tonnes|т|吨
    l|lt|ltr|litre|litres|liter|liters|litro|litros|л|升 ml|мл cl hl
    gal|gallon|gallons m3|m³|cbm bbl
    m|mtr|metre|metres|meter|meters|metro|metros|м|米 cm mm km|км
    ft|feet in|inch|inches yd mi|mile|miles
    m2|m²|sqm sqft ha acre|acres kwh mwh gj therm|therms mb gb tb h|hr|hrs|hour|hours
"""
_PIECES = (
    "pcs|pc|pce|piece|pieces|ea|each|unit|units|nos|un|und|unid|unidad|unidade|ud|uds|pz|pza|pç"
    "|pièce|st|stk|stück|stuks|szt|ks|adet|шт|个|個|件|개"
)
_PACKS = """
    box|boxes|bx|cx|caja|caixa|箱 pack|packs|pk|pkt|pct|paq case|cases|cs carton|ctn bag|bags
    bottle|btl can roll set pair pallet|pal dozen|doz|dz
"""


def _first_spellings(*lists: str) -> dict[str, str]:
    entries = [entry.split("|") for entry in " ".join(lists).split()]
    return {spelling: entry[0] for entry in entries for spelling in entry}


def _sizes(text: str) -> dict[str, float]:
    words = text.split()
    return {
        entry.partition("|")[0]: math.log(float(size))
        for entry, size in zip(words[::2], words[1::2], strict=True)
    }


#: Each spelling, with the first of its kind.
CURRENCIES = _first_spellings(_ISO_4217, _SHARED_SIGNS, *_PER_DOLLAR.split()[::2])
MEASURES = _first_spellings(_MEASURES, _PIECES)
PACKS = _first_spellings(_PACKS)
PIECE = MEASURES["piece"]
#: The logarithms of the rates to the dollar, by first spelling.
LOG_PER_DOLLAR = _sizes(_PER_DOLLAR)
