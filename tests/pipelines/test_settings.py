import pytest

from pipelines.errors import UsageError
from pipelines.settings.fleet import load_settings


def load(tmp_path, text):
    (tmp_path / "fleet.toml").write_text(text)
    return load_settings(tmp_path)


def test_a_component_overrides_its_class_and_that_the_defaults(tmp_path):
    text = """[defaults]
        preventive_cost = 1
        corrective_cost = 2
        indicators.wear.direction = "falling"
        [classes.pump]
        corrective_cost = 3
        inspection_cost = 4
        [classes.pump.components.seal]
        inspection_cost = 5
        indicators.wear.threshold = 6"""
    settings = load(tmp_path, text)
    seal = settings.part("pump", "seal")
    assert (seal.preventive_cost, seal.corrective_cost, seal.inspection_cost) == (1, 3, 5)
    assert (seal.indicators["wear"].direction, seal.indicators["wear"].threshold) == ("falling", 6)
    assert settings.part("unlisted").corrective_cost == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[defaults]\n\nprevetive_cost = 1",
            r"line 3: defaults: unknown setting 'prevetive_cost'. Did you mean 'preventive_cost'\?",
        ),
        (
            "[classes.a]\n[classes.b]\ncorrective_cost = -1",
            "line 3: classes.b.corrective_cost: should be greater than 0, not -1",
        ),
        ("[defaults]\ncorrective_cost = nan", "finite"),
        ("[defaults]\ncorrective_cost = true", "should be a number"),
        ('[defaults]\npolicy = "best"', "'kc', 'lookahead'"),
        (
            '[[sources]]\nfiles = "a"\ncolumns.asset = "x"',
            "line 3: sources.1.columns: .*Did you mean 'asset_id'",
        ),
        ("[defaults\n", "line 1"),
    ],
)
def test_bad_settings_name_the_line_and_the_remedy(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        load(tmp_path, text)
