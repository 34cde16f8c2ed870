"""An order of the assets that puts those that move together side by side."""

import numpy as np
import pandas as pd
import scipy

CLUSTERED_ABOVE = 10
"""Up to this many assets are easier to find in the user's own order."""


def clustered(matrix: pd.DataFrame) -> pd.DataFrame:
    """A large correlation matrix in the order of an average-linkage tree; a small one as it is.

    The distance is Mantegna's, √(2(1 − ρ)). An unknown correlation counts as zero.
    """
    if len(matrix) <= CLUSTERED_ABOVE:
        return matrix
    correlations = np.nan_to_num(matrix.to_numpy(float)).clip(-1, 1)
    distances = np.sqrt(2 * (1 - correlations[np.triu_indices(len(matrix), 1)]))
    tree = scipy.cluster.hierarchy.linkage(distances, "average", optimal_ordering=True)
    order = scipy.cluster.hierarchy.leaves_list(tree)
    return matrix.iloc[order, order]
