import numpy as np
import pandas as pd

from volcore.reporting.charts.matrices import correlation_map


def sectors(assets):
    """A matrix of five shuffled sectors, each asset named by its sector's letter."""
    sector = np.random.default_rng(1).integers(0, 5, assets)
    values = np.where(sector[:, None] == sector, 0.7, 0.1) + 0.3 * np.eye(assets)
    names = [f"{'ABCDE'[letter]}{number}" for number, letter in enumerate(sector)]
    return pd.DataFrame(values, names, names)


def test_a_large_matrix_is_drawn_in_blocks_with_every_value_in_its_place():
    matrix = sectors(100)
    chart = correlation_map(matrix)
    (cells,) = chart.data
    letters = [name[0] for name in cells.y]
    assert sum(map(str.__ne__, letters, letters[1:])) == 4
    assert cells.x == cells.y
    np.testing.assert_allclose(cells.z, matrix.loc[list(cells.y), list(cells.x)])
    assert chart.layout.yaxis.dtick == 1
    assert chart.layout.height / 100 > chart.layout.yaxis.tickfont.size


def test_a_small_matrix_keeps_its_order_and_shows_its_numbers():
    matrix = sectors(8)
    (cells,) = correlation_map(matrix).data
    assert list(cells.y) == list(matrix.index)
    assert cells.text[0][0] == "1.00"


def test_an_unknown_correlation_does_not_stop_the_clustering():
    matrix = sectors(30)
    matrix.iloc[3] = matrix.iloc[:, 3] = np.nan
    assert sorted(correlation_map(matrix).data[0].y) == sorted(matrix.index)
