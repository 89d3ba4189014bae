"""A backend that plans and launches as a card does, and charges a clock for the card's time."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from tempfile import TemporaryDirectory
from unittest import mock

from bbbc_gpu.arrays import Array
from bbbc_gpu.backends.base import Call, Program
from bbbc_gpu.backends.card import Card, Shape, shape_within
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.host import HostBackend, free_host_bytes
from bbbc_gpu.backends.signatures import struct
from bbbc_gpu.runs.device import proof, selection

from . import rates
from .models import MODELS, CardModel

LAUNCH_SECONDS = TRANSFER_SECONDS = 40e-6
OPENING_SECONDS = 0.6  # 0.35 to import CuPy, and an estimate for the context and cached kernels
BYTES_A_SECOND = 5e9  # over PCIe, from pageable memory


class Clock:
    """The host's real time, but with the card's time in place of that of standing in for it."""

    def __init__(self) -> None:
        self._real, self._ahead = time.monotonic, 0.0
        self.charged: dict[str, float] = defaultdict(float)
        """Simulated seconds, by what they were for."""
        self.longest_launch = 0.0

    def __call__(self) -> float:
        return self._real() + self._ahead

    def charge(self, what: str, seconds: float) -> None:
        self._ahead += seconds
        self.charged[what] += seconds

    @contextmanager
    def stopped(self) -> Iterator[None]:
        began = self._real()
        yield
        self._ahead -= self._real() - began


class VirtualCard(Card, HostBackend):
    """Nothing overlaps on it: the host waits for each launch and each transfer."""

    def __init__(self, model: CardModel, clock: Clock, threads: int | None = None) -> None:
        super().__init__(model.processors, model.shared_limit, CpuBackend(threads))
        self._model, self._clock, self._kernels = model, clock, CpuBackend()

    def hardware(self) -> str:
        return f"virtual {self._model.name}"

    def software(self) -> str:
        return "simulated"

    def free_bytes(self) -> int:
        return min(self._model.memory_gib * 2**30, free_host_bytes())

    def blocks_a_processor(self, program: Program, operation: str, shape: Shape) -> int:
        registers = rates.registers(program.kernel(operation))
        return self._model.resident_blocks(registers, shape.threads, shape.shared_bytes)

    def _moved(self, array: Array) -> Array:
        self._clock.charge("transfers", TRANSFER_SECONDS + array.nbytes / BYTES_A_SECOND)
        return array

    def upload(self, array: Array) -> Array:
        with self._clock.stopped():
            return self._moved(super().upload(array))

    def share(self, array: Array) -> Array:
        return self._moved(super().share(array))

    def download(self, array: Array) -> Array:
        return self._moved(super().download(array))

    def overwrite(self, array: Array, values: Array) -> None:
        with self._clock.stopped():
            super().overwrite(array, self._moved(values))

    def run(self, call: Call) -> None:
        with self._clock.stopped():
            work = self._longest_task(call)
            shape = self.shape(call.demand)
            on_a100 = shape_within(MODELS["a100"].shared_limit, call.demand)
            rate = rates.cycles_a_unit(call.kernel, self._model.name, on_a100)
            if call.kernel == "Shop_Tabu" and call.arguments["window"] > rates.LARGEST_WINDOW:
                rate *= rates.LARGER_WINDOWS
            cycles = rates.TASK_CYCLES + work * rate
            if not call.demand.scratch_bytes:
                cycles += rates.STAGING_CYCLES * shape.chip_bytes / 8 / shape.threads
            waves = -(-len(call.tasks) // self.teams_for(call.program, call.operation, call.demand))
            seconds = LAUNCH_SECONDS + waves * cycles / 1e9 / self._model.gigahertz
        self._clock.charge(call.kernel, seconds)
        self._clock.longest_launch = max(self._clock.longest_launch, seconds)

    def _longest_task(self, call: Call) -> float:
        """Runs the launch. A search counts its own work, and other kernels have an estimate."""
        estimate = call.work / len(call.tasks)
        if "reports" not in call.arguments:
            self._kernels.run(call)
            return estimate
        work = call.arguments["reports"].view(struct(call.program.entry, "SearchReport").dtype)
        before = work["work"].copy() if call.arguments["resume"] else 0
        self._kernels.run(replace(call, work=2**60))
        setting_up = 0 if call.arguments["resume"] else estimate - call.arguments["until"]
        return float((work["work"] - before).max() + setting_up) or estimate

    def close(self) -> None:
        super().close()
        self._kernels.close()


@contextmanager
def installed(model: CardModel) -> Iterator[Clock]:
    """Within it, this process finds the card in its machine, and lives by the card's clock."""
    clock = Clock()

    def card(threads: int | None, device: int) -> Card:
        clock.charge("opening", OPENING_SECONDS)
        return VirtualCard(model, clock, threads)

    with (
        TemporaryDirectory() as cache,
        mock.patch.dict("os.environ", XDG_CACHE_HOME=cache),
        mock.patch.multiple(time, monotonic=clock, perf_counter=clock),
        mock.patch.multiple(selection, _opened_card=card, _has_driver_and_cupy=lambda: True),
        mock.patch.multiple(proof, prove_once=mock.DEFAULT, _announce=mock.DEFAULT),
    ):
        yield clock
