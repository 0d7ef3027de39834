"""Python's statistical packages as peers: with_packages.py PACKAGE WORKLOAD CSV. statistics.lua describes the answers."""

import sys
import warnings
from importlib.metadata import version

import numpy as np
from protocol import serve
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LassoCV
from statsforecast.arima import arima
from statsmodels.tsa.arima.model import ARIMA

ROWS, FOLDS, PENALTIES = 234, 4, [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]


def statsmodels_arima(series: np.ndarray) -> list[float]:
    fit = ARIMA(series, order=(3, 0, 3), trend="c").fit(cov_type="none")
    return [*fit.params[1:7], fit.params[0], fit.params[7], fit.llf]


def statsforecast_arima(series: np.ndarray) -> list[float]:
    fit = arima(series, order=(3, 0, 3), method="CSS-ML")  # the exact likelihood, from a least-squares start
    return [*fit["coef"].values(), fit["sigma2"], fit["loglik"]]


def main(package: str, workload: str, path: str) -> None:
    warnings.simplefilter("ignore")
    data = np.loadtxt(path, delimiter=",", skiprows=1)
    x, y = data[:ROWS, 1:].copy(), data[:ROWS, 0].copy()
    if workload == "arima-fit":
        fit, series = statsmodels_arima if package == "statsmodels" else statsforecast_arima, data.T.copy()
        serve(version(package), np.ravel(list(map(fit, series))), lambda: list(map(fit, series)), len(series))
    elif workload == "lasso-cv":
        fold = np.arange(ROWS) * FOLDS // ROWS
        blocks = [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(FOLDS)]
        lasso = LassoCV(alphas=PENALTIES, cv=blocks, precompute=True)
        serve(version(package), lasso.fit(x, y).mse_path_ @ np.bincount(fold) / ROWS, lambda: lasso.fit(x, y))
    else:
        forest = RandomForestRegressor(50, random_state=0)
        serve(version(package), forest.fit(x, y).predict(data[ROWS:, 1:]), lambda: forest.fit(x, y))


main(*sys.argv[1:])
