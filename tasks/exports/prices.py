"""Prices as a customer reads them."""

import polars as pl

from ..report.result import Result

# ISO 4217's currencies without two decimals.
_DECIMALS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF ₩",
    3: "BHD IQD JOD KWD LYD OMR TND",
}
# These have cents that many shops do without. "¥" may be the yen or the yuan.
_OFTEN_WHOLE = ("¥", "HUF", "TWD", "IDR", "COP")


def currency_decimals(result: Result) -> int:
    """Return the decimals of the run's currency, and 2 if that is unknown."""
    currency = (result.run["currency"] or "").upper()
    if currency in _OFTEN_WHOLE:
        prices = result.planned["price"].round(2)
        return 0 if (prices % 1 == 0).sum() > 0.9 * len(prices) else 2
    return next((count for count, codes in _DECIMALS.items() if currency in codes.split()), 2)


def with_shop_prices(rows: pl.DataFrame, decimals: int) -> pl.DataFrame:
    """Round both prices, and give none for a pack that is priced by its weight."""
    coins = 10**decimals

    def rounded(price: pl.Expr) -> pl.Expr:
        """One per gram or the like keeps two digits of its own."""
        whole = (coins * price).round(6).round(0, "half_away_from_zero") / coins
        is_tiny = pl.col("price") < 10 / coins
        return pl.when(is_tiny).then(price.round_sig_figs(2)).otherwise(whole.round(decimals))

    price = pl.when(pl.col("price_varies").ne_missing(True)).then(rounded(pl.col("price")))
    return rows.with_columns(
        price=price, subscriber_price=rounded(price * (1 - pl.col("discount")))
    )


def printed(prices: pl.Expr, decimals: int) -> pl.Expr:
    """Spell prices for a text file: 4.50 in euros, and 450 in yen."""
    padded = prices.cast(pl.String) + "0" * decimals
    return padded.str.replace(rf"(\.\d{{{decimals}}}\d*?)0*$", "$1").str.strip_suffix(".")
