"""Writes the values that the tests compare with. The tests themselves need none of these libraries."""

from pathlib import Path

import numpy as np
import torch
from safetensors.torch import save_file
from scipy.stats import wilcoxon
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso
from statsmodels.tsa.arima.model import ARIMA

HERE = Path(__file__).parent


def with_gradients(output: torch.Tensor, inputs: list[torch.Tensor]) -> dict[str, torch.Tensor]:
    """The inputs, the output, a random gradient for it, and the gradients that this gives the inputs."""
    upstream = torch.randn_like(output)
    case = {"output": output, "upstream": upstream}
    for i, (value, grad) in enumerate(zip(inputs, torch.autograd.grad(output, inputs, upstream)), 1):
        case |= {f"input.{i}": value, f"grad.{i}": grad}
    return case


def leaf(*shape: int) -> torch.Tensor:
    return torch.randn(*shape, requires_grad=True)


def lstm() -> dict[str, torch.Tensor]:
    layer, x = torch.nn.LSTM(3, 5, num_layers=2, batch_first=True), leaf(3, 6, 3)
    return with_gradients(layer(x)[0], [x, *layer.parameters()])


def gru() -> dict[str, torch.Tensor]:
    layer, x, initial = torch.nn.GRU(3, 5, num_layers=2, batch_first=True), leaf(3, 6, 3), leaf(2, 3, 5)
    return with_gradients(layer(x, initial)[0], [x, initial, *layer.parameters()])


def attention(keys: int, causal: bool) -> dict[str, torch.Tensor]:
    inputs = [leaf(2, 4, 6), leaf(2, keys, 6), leaf(2, keys, 6)]
    q, k, v = (t.reshape(2, -1, 2, 3).transpose(1, 2) for t in inputs)
    heads = torch.nn.functional.scaled_dot_product_attention(q, k, v, is_causal=causal)
    return with_gradients(heads.transpose(1, 2).reshape(2, 4, 6), inputs)


def layer_norm() -> dict[str, torch.Tensor]:
    x, gain, bias = leaf(2, 3, 7), leaf(7), leaf(7)
    return with_gradients(torch.nn.functional.layer_norm(x, [7], gain, bias), [x, gain, bias])


def arima(order: tuple[int, int, int], gaps: list[int]) -> dict[str, torch.Tensor]:
    """statsmodels' fit to a simulated series. Its parameters are the mean, AR, MA and the variance."""
    shocks, y = np.random.default_rng(sum(order)).normal(size=120), np.zeros(120)
    for t in range(2, 120):
        y[t] = 1.1 * y[t - 1] - 0.4 * y[t - 2] + shocks[t] + 0.4 * shocks[t - 1]
    y += 0.5
    for _ in range(order[1]):
        y = np.cumsum(y)
    y[gaps] = np.nan
    model = ARIMA(y, order=order, trend=[0] * order[1] + [1])
    model.ssm.initial_variance = 1e9  # nearer to conditioning on the first values than the usual 1e6
    fit = model.fit()
    forecast = fit.get_forecast(5)
    case = {"y": y, "parameters": fit.params, "log_likelihood": fit.llf}
    case |= {"means": forecast.predicted_mean, "variances": forecast.var_pred_mean}
    return {key: torch.tensor(value) for key, value in case.items()}


def regression() -> dict[str, torch.Tensor]:
    """Lasso paths, and forests' test errors and importances over 30 seeds. Rows 1-240 train; some values are tied."""
    rng = np.random.default_rng(1)
    x = (rng.normal(size=(340, 8)) + rng.normal(size=(340, 1))).round(1)
    y = 2 * x[:, 0] - x[:, 3] + np.sin(2 * x[:, 5]) + 0.3 * rng.normal(size=340) + 5
    fits = [Lasso(alpha=alpha, tol=1e-12, max_iter=10**6).fit(x[:240], y[:240]) for alpha in (1, 0.1, 0.001)]
    case = {"x": x, "y": y, "weights": np.array([fit.coef_ for fit in fits]).T}
    case["intercepts"] = np.array([fit.intercept_ for fit in fits])
    for depth in (2, 4, 16):
        forests = [RandomForestRegressor(50, max_depth=depth, random_state=s).fit(x[:240], y[:240]) for s in range(30)]
        case[f"rmse.{depth}"] = np.array([np.sqrt(np.mean((f.predict(x[240:]) - y[240:]) ** 2)) for f in forests])
        case[f"importances.{depth}"] = np.mean([f.feature_importances_ for f in forests], axis=0)
    return {key: torch.tensor(value) for key, value in case.items()}


def signed_ranks(size: int, digits: int, **settings: object) -> dict[str, torch.Tensor]:
    """Rounding to few digits makes ties and zeros."""
    differences = (np.random.default_rng(size).normal(size=size) * 2 + 0.6).round(digits)
    result = wilcoxon(differences, **settings)
    return {"differences": torch.tensor(differences), "result": torch.tensor([result.statistic, result.pvalue])}


def save(name: str, cases: dict[str, dict[str, torch.Tensor]]) -> None:
    tensors = {f"{case}.{key}": t.detach().contiguous().clone() for case in cases for key, t in cases[case].items()}
    save_file(tensors, HERE / f"{name}.safetensors")


def optimizer_steps(kind: type, **settings: float) -> dict[str, torch.Tensor]:
    """Five clipped steps on the sum of w^4."""
    weights = leaf(19)
    start = weights.detach().clone()
    optimizer = kind([weights], lr=0.05, weight_decay=0.1, **settings)
    for _ in range(5):
        optimizer.zero_grad()
        (weights**4).sum().backward()
        torch.nn.utils.clip_grad_norm_([weights], 2.0)
        optimizer.step()
    return {"start": start, "end": weights}


def main() -> None:
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(1)
    cases = {
        "lstm": lstm(),
        "gru": gru(),
        "causal_attention": attention(4, causal=True),
        "cross_attention": attention(7, causal=False),
        "layer_norm": layer_norm(),
        "adam": optimizer_steps(torch.optim.Adam),
        "adamw": optimizer_steps(torch.optim.AdamW),
        "sgd": optimizer_steps(torch.optim.SGD, momentum=0.9),
    }
    save("pytorch", cases)
    save("sklearn", {"regression": regression()})
    save(
        "scipy",
        {
            "exact": signed_ranks(37, 9),
            "exact with ties": signed_ranks(12, 0),
            "large": signed_ranks(159, 9),
            "ties": signed_ranks(60, 0, method="approx"),
            "pratt": signed_ranks(60, 0, method="approx", zero_method="pratt"),
            "corrected": signed_ranks(20, 0, method="approx", correction=True),
        },
    )
    save(
        "statsmodels",
        {
            "2,0,1": arima((2, 0, 1), []),
            "5,0,0": arima((5, 0, 0), [0, 50, 51, 119]),
            "2,1,1": arima((2, 1, 1), [30, 31, 90]),
            "1,2,1": arima((1, 2, 1), [60]),
        },
    )


if __name__ == "__main__":
    main()
