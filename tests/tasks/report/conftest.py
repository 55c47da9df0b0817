import pytest


@pytest.fixture
def listing(edited):
    """Like `edited`, with a launch list of four products whose offers pay in every case."""
    launch_list = """delete from launch_offers;
    insert into launch_offers select * replace (0.05 as discount, customers as customers_shown,
        gain / 2 as gain_without_extra_volume)
    from subscription_offers where sku in ('007', 'sku0', 'sku1', 'sku2') order by sku;"""
    return lambda sql="": edited(launch_list + sql)
