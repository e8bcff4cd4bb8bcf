"""Reading a range of lives from a file of many row groups."""

import numpy as np
import pandas as pd
import pytest

from pipelines.run.handles import ByLife


@pytest.mark.parametrize("has_statistics", [True, False])
def test_lives_are_read_as_if_from_the_whole_file(tmp_path, has_statistics):
    rng, table = np.random.default_rng(0), ByLife(tmp_path / "rows.parquet")
    rows = pd.DataFrame({"value": rng.random(60), "life_id": np.sort(rng.integers(2, 30, 60))})
    rows.to_parquet(table.path, row_group_size=7, write_statistics=has_statistics)
    for start, stop in np.sort(rng.integers(0, 34, (30, 2))):
        lives, among = range(start, stop), rng.permutation(np.arange(start, stop))[:3]
        pd.testing.assert_frame_equal(
            table.read(lives), rows[rows.life_id.isin(lives)].reset_index(drop=True)
        )
        assert table.read(lives, among, ["value"]).to_dict("list") == {
            "value": rows.value[rows.life_id.isin(among)].tolist()
        }
