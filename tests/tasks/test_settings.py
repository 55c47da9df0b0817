import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.settings import load_settings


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
        (["memory_limit=lots"], "such as 4GB"),
        (["one_discount_per_sku=true", "one_discount_per_customer=true"], "contradict"),
        (["popularity"], "KEY=VALUE"),
    ],
)
def test_mistakes_are_named(assignments, message):
    with pytest.raises(InputError, match=message):
        load_settings(assignments=assignments)


def test_a_broken_file_is_named(tmp_path):
    (tmp_path / "shop.toml").write_text("popularity = = 1")
    for name, message in {"shop.toml": "not valid TOML", "absent.toml": "Cannot read"}.items():
        with pytest.raises(InputError, match=message):
            load_settings(tmp_path / name)
