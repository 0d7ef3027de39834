"""Writes the values that the tests compare with. Needs torch and safetensors; the tests themselves do not."""

from pathlib import Path

import torch
from safetensors.torch import save_file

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
        "adam": optimizer_steps(torch.optim.Adam),
        "adamw": optimizer_steps(torch.optim.AdamW),
        "sgd": optimizer_steps(torch.optim.SGD, momentum=0.9),
    }
    tensors = {f"{name}.{key}": t.detach().contiguous().clone() for name, case in cases.items() for key, t in case.items()}
    save_file(tensors, HERE / "pytorch.safetensors", metadata={"torch": str(torch.__version__)})


if __name__ == "__main__":
    main()
