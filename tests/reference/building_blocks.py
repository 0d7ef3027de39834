"""Writes the values for the ops, layers, distributions and seasonal ARIMA that users build their own models from."""

from collections.abc import Callable

import numpy as np
import torch
from generate import leaf, save, with_gradients
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX
from torch import distributions
from torch.nn import functional

Case = dict[str, torch.Tensor]
LEVELS = np.array([0.01, 0.25, 0.5, 0.9, 0.99])


def positive(*shape: int) -> torch.Tensor:
    return (torch.randn(*shape) * 1.5).exp().requires_grad_()


def of(op: Callable[..., torch.Tensor], *inputs: torch.Tensor) -> Case:
    return with_gradients(op(*inputs), list(inputs))


def ops() -> dict[str, Case]:
    return {
        "lgamma": of(torch.lgamma, positive(21)),
        "digamma": of(torch.digamma, positive(21)),
        "softplus": of(lambda x: functional.softplus(8 * x, threshold=100), leaf(21)),
        "log1p": of(torch.log1p, positive(21)),
        "expm1": of(torch.expm1, leaf(21)),
        "erf": of(torch.erf, leaf(21)),
        "logsumexp": of(lambda x: x.logsumexp(0), leaf(3, 4)),
        "log_softmax": of(lambda x: x.log_softmax(-1), leaf(3, 4)),
        "cumsum": of(lambda x: x.cumsum(1), leaf(2, 4, 3)),
        "std": of(lambda x: x.std(1, correction=0), leaf(3, 5)),
        "squeeze": of(torch.squeeze, leaf(2, 1, 3, 1)),
        "permute": of(lambda x: x.permute(2, 0, 1), leaf(2, 3, 4)),
        "flip": of(lambda x: x.flip(1), leaf(2, 3)),
        "pad": of(lambda x: functional.pad(x, (2, 1), value=7), leaf(2, 3)),
        "split": of(lambda x: x.split(2, 1)[1] * x.split(2, 1)[2], leaf(2, 5)),
        "gather": of(lambda x: x.gather(1, torch.tensor([[2, 2], [0, 1]])), leaf(2, 3)),
        "argmax": of(lambda x: x.sum(1) * (x.argmax(1) + 1), leaf(5, 4)),
        "argmin": of(lambda x: x.sum(1) * (x.argmin(1) + 1), leaf(5, 4)),
        "cholesky": of(lambda x: torch.linalg.cholesky(x @ x.T + torch.eye(4)), leaf(4, 4)),
        "least_squares": of(lambda a, b: torch.linalg.lstsq(a, b).solution, leaf(7, 3), leaf(7, 2)),
    }


def convolution(before: int, after: int) -> Case:
    """Three taps, two steps apart. The weights are (taps * inputs, outputs), the oldest tap first."""

    def run(x: torch.Tensor, weight: torch.Tensor, bias: torch.Tensor) -> torch.Tensor:
        padded = functional.pad(x.transpose(1, 2), (before, after))
        return functional.conv1d(padded, weight.reshape(3, 2, 4).permute(2, 1, 0), bias, dilation=2).transpose(1, 2)

    return of(run, leaf(2, 7, 2), leaf(6, 4), leaf(4))


def graph_convolution(x: torch.Tensor, weight: torch.Tensor, bias: torch.Tensor) -> torch.Tensor:
    linked = torch.tensor([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    scale = torch.diag(linked.sum(1) ** -0.5)
    return scale @ linked @ scale @ x @ weight + bias


def recurrent() -> dict[str, Case]:
    lstm_cell, gru_cell = torch.nn.LSTMCell(3, 4), torch.nn.GRUCell(3, 4)
    lstm, gru = torch.nn.LSTM(3, 4, 2, batch_first=True), torch.nn.GRU(3, 4, 2, batch_first=True)
    step, h, c = leaf(2, 3), leaf(2, 4), leaf(2, 4)
    steps, all_h, all_c = leaf(3, 5, 3), leaf(2, 3, 4), leaf(2, 3, 4)
    lstm_outputs, lstm_state = lstm(steps, (all_h, all_c))
    lstm_all = torch.cat([part.flatten() for part in (lstm_outputs, *lstm_state)])
    gru_all = torch.cat([part.flatten() for part in gru(steps, all_h)])
    return {
        "lstm_cell": with_gradients(torch.stack(lstm_cell(step, (h, c))), [step, h, c, *lstm_cell.parameters()]),
        "gru_cell": with_gradients(gru_cell(step, h), [step, h, *gru_cell.parameters()]),
        "lstm with state": with_gradients(lstm_all, [steps, all_h, all_c, *lstm.parameters()]),
        "gru with state": with_gradients(gru_all, [steps, all_h, *gru.parameters()]),
    }


def layers() -> dict[str, Case]:
    return recurrent() | {
        "embedding": of(lambda weight: functional.embedding(torch.tensor([[2, 0], [2, 3]]), weight), leaf(4, 3)),
        "causal conv1d": convolution(4, 0),
        "centred conv1d": convolution(2, 2),
        "graph_conv": of(graph_convolution, leaf(2, 3, 2), leaf(2, 4), leaf(4)),
        "residual": of(lambda x, weight, bias: x + (x @ weight + bias).tanh(), leaf(2, 3), leaf(3, 3), leaf(3)),
    }


def likelihoods() -> dict[str, Case]:
    y = torch.tensor([0.3, 1, 2.5, 40, 0.01])
    counts = torch.tensor([0.0, 1, 7, 250, 12000])

    def negative_binomial(mean: torch.Tensor, size: torch.Tensor) -> torch.Tensor:
        return distributions.NegativeBinomial(size, logits=(mean / size).log()).log_prob(counts)

    def student(location: torch.Tensor, scale: torch.Tensor, degrees: torch.Tensor) -> torch.Tensor:
        return distributions.StudentT(degrees, location, scale).log_prob(y)

    return {
        "normal": of(lambda mean, sd: distributions.Normal(mean, sd).log_prob(y), leaf(5), positive(5)),
        "student": of(student, leaf(5), positive(5), positive(5)),
        "lognormal": of(lambda mean, sd: distributions.LogNormal(mean, sd).log_prob(y), leaf(5), positive(5)),
        "negative_binomial": of(negative_binomial, positive(5), positive(5)),
    }


def quantiles() -> Case:
    mean, size = np.array([[0.2], [6], [90000]]), np.array([[0.5], [300], [4]])
    found = {
        "normal": stats.norm(1, 2).ppf(LEVELS),
        "student": stats.t(2.5, 1, 2).ppf(LEVELS),
        "lognormal": stats.lognorm(2, scale=np.e).ppf(LEVELS),
        "negative_binomial": stats.nbinom(size, size / (size + mean)).ppf(LEVELS),
    }
    return {name: torch.tensor(values) for name, values in found.items()}


def seasonal_arima(order: tuple[int, ...], seasonal: tuple[int, ...], weeks: int, gaps: list[int]) -> Case:
    """With one covariate. The parameters are its slope, AR, MA, seasonal AR, seasonal MA and the variance."""
    rng = np.random.default_rng(weeks)
    x = rng.normal(size=weeks + 5)
    season = 2 * np.sin(2 * np.pi * np.arange(weeks) / seasonal[3])
    y = np.convolve(rng.normal(size=weeks), 0.7 ** np.arange(30))[:weeks] + season + 0.8 * x[:weeks]
    y[gaps] = np.nan
    model = SARIMAX(y, x[:weeks], order=order, seasonal_order=seasonal, initial_variance=1e9)
    fit = model.fit(disp=False, maxiter=200)
    forecast = fit.get_forecast(5, exog=x[weeks:])
    case = {"y": y, "x": x, "parameters": fit.params, "log_likelihood": fit.llf}
    case |= {"means": forecast.predicted_mean, "variances": forecast.var_pred_mean}
    return {key: torch.tensor(value) for key, value in case.items()}


def main() -> None:
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(2)
    save("building_blocks", ops() | layers() | likelihoods() | {"quantiles": quantiles()})
    save(
        "seasonal_arima",
        {
            "1,0,1,1,0,1,12": seasonal_arima((1, 0, 1), (1, 0, 1, 12), 150, [20, 21, 100]),
            "1,1,1,0,1,1,12": seasonal_arima((1, 1, 1), (0, 1, 1, 12), 160, [40, 90]),
            "2,0,0,1,0,0,52": seasonal_arima((2, 0, 0), (1, 0, 0, 52), 260, []),
            "1,0,1,1,1,0,52": seasonal_arima((1, 0, 1), (1, 1, 0, 52), 270, [200]),
        },
    )


if __name__ == "__main__":
    main()
