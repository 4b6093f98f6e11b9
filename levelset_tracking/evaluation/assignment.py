"""The linear assignment problem. SciPy has a solver, but the package does not depend on SciPy."""

import numpy as np


def best_pairs(gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair rows with columns, one to one, so that the sum of their gains is largest.

    This is the Hungarian method with shortest augmenting paths.

    Args:
        gains: Array (N, M) of finite gains that are not negative.

    Returns:
        The row indices and the column indices of the pairs. Pairs with no gain are left out.
    """
    if gains.shape[0] > gains.shape[1]:
        return best_pairs(gains.T)[::-1]
    owners = np.full(gains.shape[1], -1)  # The row that each column is paired with.
    prices = np.zeros(gains.shape[1])  # The dual variables of the columns.
    for row in range(len(gains)):
        _add_row(gains, row, owners, prices)
    columns = np.flatnonzero(owners >= 0)
    columns = columns[gains[owners[columns], columns] > 0]
    return owners[columns], columns


def _add_row(gains: np.ndarray, row: int, owners: np.ndarray, prices: np.ndarray) -> None:
    """Pair `row` along the cheapest chain of exchanges. Changes `owners` and `prices` in place."""
    costs = prices - gains[row]  # The cost of the cheapest known chain to each column.
    previous = np.full(len(owners), -1)  # The column before each column in that chain.
    settled = np.zeros(len(owners), bool)
    while owners[column := int(np.where(settled, np.inf, costs).argmin())] >= 0:
        settled[column] = True
        exchange = prices - gains[owners[column]]
        offers = costs[column] + exchange - exchange[column]
        better = (offers < costs) & ~settled
        costs[better], previous[better] = offers[better], column
    prices[settled] += costs[column] - costs[settled]
    while previous[column] >= 0:
        owners[column] = owners[previous[column]]
        column = previous[column]
    owners[column] = row
