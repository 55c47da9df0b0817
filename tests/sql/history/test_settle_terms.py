from datetime import timedelta

from shops import AS_OF


def test_who_pays_less(run_sql):
    def line(customer, sku, day, price):
        same = {"notice_days": 0, "age": 0, "quantity": 2, "is_delivery": False}
        same |= {"promotion_discount": 0.0}
        day = AS_OF - timedelta(days=day)
        return same | {
            "customer_key": customer,
            "sku_key": sku,
            "leaves_on": day,
            "revenue": 2 * price,
        }

    sales = [line("staff", "a", 1, 1.8), line("staff", "b", 2, 1.8)]
    sales += [line("coupon", "a", 1, 1.0), line("coupon", "b", 2, 2.0), line("rare", "a", 1, 1.5)]
    sales += [
        line("deal", sku, day, paid) for sku, paid in (("a", 1.5), ("b", 2)) for day in (1, 2)
    ]
    days = [AS_OF - timedelta(days=day) for day in (1, 2)]
    rows = run_sql(
        "history/terms/paying_less",
        sales=sales,
        daily_terms=[{"sku_key": sku, "day": day, "price": 2.0} for sku in "ab" for day in days],
        current_terms={"sku_key": ["a", "b"], "latest_price": [2.0, 2.0]},
        purchases=[
            {"sku_key": s, "customer_key": c} for s in "abc" for c in ("staff", "deal", "coupon")
        ]
        + [{"sku_key": "a", "customer_key": "rare"}],
    )
    found = sorted((row["customer_key"], row["sku_key"]) for row in rows)
    assert found == [("deal", "a"), ("rare", "a"), ("staff", "a"), ("staff", "b"), ("staff", "c")]
