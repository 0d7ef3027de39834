"""Fits ARIMA(3,0,3) with statsmodels to each series on standard input (location,date,value), for arima_check.lua."""

import json
import sys
import warnings

import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

warnings.simplefilter("ignore")
fits = {}
for location, rows in pd.read_csv(sys.stdin, float_precision="round_trip").groupby("location"):
    model = ARIMA(rows["value"].to_numpy(), order=(3, 0, 3), trend="c")
    fit = model.fit()
    mean, *coefficients, variance = fit.params
    fits[location] = {"mean": mean, "ar": coefficients[:3], "ma": coefficients[3:], "variance": variance}
    fits[location] |= {"optimum": fit.llf}
json.dump(fits, sys.stdout)
