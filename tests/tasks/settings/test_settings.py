import pytest
from hypothesis import given
from hypothesis import strategies as st

from subplan.tasks.errors import InputError
from subplan.tasks.settings import Settings, load_settings
from subplan.tasks.settings.discounts import abbreviate_discounts


def test_options_override_assignments_which_override_the_file(tmp_path):
    config = tmp_path / "shop.toml"
    config.write_text('\ufefforders = "a.csv"\npopularity = 0.1\nmin_gain = 2\nmodel = "paper"\n')
    settings = load_settings(config, ["popularity=0.2", "model=paper"], model="calibrated")
    assert (settings.popularity, settings.min_gain, settings.model) == (0.2, 2, "calibrated")
    assert settings.orders == [str(tmp_path / "a.csv")]


@pytest.mark.parametrize(
    ("assignment", "key", "value"),
    [
        ("discounts=[0.10, 0.05]", "discounts", [0.05, 0.1]),
        ("cadences=4,2", "cadences", [2, 4]),
        ("exclude_skus=0870,12E3", "exclude_skus", ["0870", "12E3"]),
        ('exclude_skus=["a,b", 1.50]', "exclude_skus", ["a,b", "1.50"]),
        ("columns.sku=2024", "columns", {"sku": "2024"}),
        ("one_discount_per_sku=true", "one_discount_per_sku", True),
        ("weekly_discount_budget=", "weekly_discount_budget", None),
        ("weekly_discount_budget=0", "weekly_discount_budget", None),
        ("discounts=5-8%", "discounts", [0.05, 0.06, 0.07, 0.08]),
        ("discounts=5% to 10% by 2.5, 0.3, 7 %", "discounts", [0.05, 0.07, 0.075, 0.1, 0.3]),
        ("discounts=0.1-0.3 by 0.1, 5e-2", "discounts", [0.05, 0.1, 0.2, 0.3]),
    ],
)
def test_assignments(assignment, key, value):
    assert getattr(load_settings(assignments=[assignment]), key) == value


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["servce_level=0.9"], "Did you mean 'service_level'"),
        (["categories.Fish.margn=0.2"], "Did you mean 'categories.Fish.margin'"),
        (["service_level=97"], "less than 1"),
        (["min_gain=nan"], "finite"),
        (["discounts=[]"], "at least 1"),
        (["discounts=0,0.1"], "greater than 0"),
        (["discounts=5,10"], "with their sign"),
        (["discounts=7,5%"], "with their sign"),
        (["discounts=lots"], "not a discount or a range"),
        (["discounts=30-5%"], "must rise"),
        (["discounts=5-30% by 0"], "must rise"),
        (["discounts=1-99% by 0.000001"], "at most 200"),
        (["discounts=1-30% by 5"], "miss its end"),
        (["weekly_discount_budget=-1"], "0 for no limit"),
        (["memory_limit=lots"], r"^[^\^]*such as 4GB"),
        (["deployment_prefix=a b"], r"^[^\^]*Letters, digits, - and _"),
        (["one_discount_per_sku=true", "one_discount_per_customer=true"], "contradict"),
        (["popularity"], "KEY=VALUE"),
    ],
)
def test_mistakes_are_named(assignments, message):
    with pytest.raises(InputError, match=message):
        load_settings(assignments=assignments)


@given(
    st.lists(st.floats(0, 1, exclude_min=True, exclude_max=True), min_size=1, max_size=5)
    | st.builds(lambda a, b: [n / 1000 for n in range(a, 400, b)], *[st.integers(5, 150)] * 2)
)
def test_abbreviated_discounts_expand_to_the_same(discounts):
    listed = Settings(discounts=discounts).discounts
    assert Settings(discounts=abbreviate_discounts(listed)).discounts == listed


def test_a_broken_file_is_named(tmp_path):
    (tmp_path / "shop.toml").write_text("popularity = = 1")
    for name, message in {"shop.toml": "not valid TOML", "absent.toml": "Cannot read"}.items():
        with pytest.raises(InputError, match=message):
            load_settings(tmp_path / name)
