"""Compiles for GPUs through CuPy's NVRTC. BBBC_ARCHITECTURES=75,120 narrows the list."""

import os
import re

import pytest

from bbbc_gpu.backends import memory
from bbbc_gpu.backends.card import WHOLE
from bbbc_gpu.backends.cuda import fitting_options, wanting_option
from bbbc_gpu.backends.signatures import kernel_names, struct
from bbbc_gpu.backends.source import flattened
from bench.offline import ARCHITECTURES, ENTRIES, nvrtc, resources

from ..emulation.fake_cupy import WIDE_KERNELS

pytestmark = pytest.mark.nvrtc
CHOSEN = [int(a) for a in os.environ.get("BBBC_ARCHITECTURES", "").split(",") if a] or ARCHITECTURES
MOST_STACK = 96  # bytes
# With their sources, and numbers of pieces on chip.
FITTED = {
    "Qap32_Tabu": ("qap", 3),
    "Shop_Tabu": ("jssp", 5),
    "Shop_Sweep": ("jssp", 0, 2, WHOLE),
    "Factory_BreakSweep": ("factory", 4, WHOLE),
    "Bins_Exchange": ("bpp", 2),
}
SAME_TYPE = """
template <class A, class B> constexpr bool same = false;
template <class A> constexpr bool same<A, A> = true;
"""


@pytest.mark.parametrize("architecture", CHOSEN)
@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_every_kernel_compiles_without_warnings_or_spills(entry, architecture):
    kernels = resources(entry, architecture)
    working = [name for name in kernels if not name.endswith(memory.SUFFIX)]
    assert sorted(working) == sorted(kernel_names(entry))
    assert {name: used.spill_bytes for name, used in kernels.items() if used.spill_bytes} == {}
    assert _on_the_stack(entry, kernels) == {}


def _on_the_stack(entry, kernels):
    """A few small arrays with a running index must be there, but no search's whole state."""
    return {
        name: kernels[name].stack_bytes
        for name in kernel_names(entry)
        if "states" in _structs_of(entry, name)[2].fields and kernels[name].stack_bytes > MOST_STACK
    }


@pytest.mark.parametrize(
    ("kernel", "entry", "pieces"),
    [(kernel, entry, pieces) for kernel, (entry, *counts) in FITTED.items() for pieces in counts],
)
def test_a_fitted_search_knows_where_its_arrays_are(kernel, entry, pieces):
    options = fitting_options(kernel, pieces)
    used = resources(ENTRIES[entry], CHOSEN[0], *options)[kernel]
    assert (used.spill_bytes, used.stack_bytes <= MOST_STACK) == (0, True)
    ptx = nvrtc(flattened(ENTRIES[entry]), "ptx", "-arch=compute_80", *options)[0].decode()
    spaces = set(re.findall(r"\b(?:ld|st)\.(\w+)", ptx))
    assert spaces == {"shared", "global", "param"}  # a generic access would have its type there


def test_only_the_wanted_kernels_get_a_body():
    kernels = resources(ENTRIES["qap"], CHOSEN[0], wanting_option(["Relaxed_Pack", "Qap32_Eval"]))
    full = {name for name, used in kernels.items() if used.registers > 8}
    assert full == {"Relaxed_Pack", "Qap32_Evaluate"}


def test_the_stack_shows_a_search_that_refers_to_itself(monkeypatch):
    entry, held = ENTRIES["factory"], "const Graph<Numbers> graph;  //"
    source = flattened(entry).replace(held, held.replace(">", ">&"))
    monkeypatch.setattr("bench.offline.flattened", lambda _: source)
    kernels = resources(entry, CHOSEN[0], *fitting_options("Factory_LeanAnneal", 2))
    assert list(_on_the_stack(entry, kernels)) == ["Factory_LeanAnneal"]


def _structs_of(entry, kernel):
    variant, operation = kernel.split("_")
    return [struct(entry, name) for name in ("Launch", variant, f"{operation}Args")]


def _assertions(signature, common):
    """A search's arguments begin with the common ones, as one field."""
    if "workspaces" in signature.fields and signature.name != "CrewArgs":
        whole, own = signature.name, signature.name.removeprefix("Crew")
        yield f"static_assert(same<decltype({whole}::own), {own}>);"
        yield f"static_assert([] {{ {whole} s{{}}; auto& [a, b] = s; return &a == &s.crew; }}());"
        return
    is_search = signature is not common and "states" in signature.fields
    own = dict(list(signature.fields.items())[is_search * len(common.fields) :])
    for name, element in own.items():
        declared = f"decltype({signature.name}::{name})"
        word = "i64" if element is None else f"i{8 * element.itemsize}"
        types = [word] if element is None else [f"{word}*", f"const {word}*"]
        yield f"static_assert({' || '.join(f'same<{declared}, {t}>' for t in types)});"
    # A structured binding takes the fields in order, so it shows that the order is Python's too.
    declared = [*["search"] * is_search, *own]
    names = ", ".join(declared)
    in_place = " && ".join(f"&{name} == &s_.{name}" for name in declared)
    body = f"{signature.name} s_{{}}; auto& [{names}] = s_; return {in_place};"
    yield f"static_assert([] {{ {body} }}());"


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_what_a_launch_packs_is_what_the_ptx_takes(entry):
    signatures = {s.name: s for kernel in kernel_names(entry) for s in _structs_of(entry, kernel)}
    common = signatures["SearchArgs"] = struct(ENTRIES["bpp"], "SearchArgs")
    signatures["CrewArgs"] = struct(ENTRIES["bpp"], "CrewArgs")
    signatures = {name: one for name, one in signatures.items() if name in flattened(entry)}
    checks = "\n".join(line for one in signatures.values() for line in _assertions(one, common))
    ptx, _ = nvrtc(flattened(entry) + SAME_TYPE + checks, "ptx", "-arch=compute_80")
    entries = dict(re.findall(r"\.entry (\w+)\((.*?)\)", ptx.decode(), re.DOTALL))
    for kernel in kernel_names(entry):
        sizes = re.findall(r"\.param \.align 8 \.b8 \w+\[(\d+)\]", entries[kernel])
        assert list(map(int, sizes)) == [s.dtype.itemsize for s in _structs_of(entry, kernel)]
        assert entries[kernel].count(".param") == 3
    bounds = dict(re.findall(r"\.entry (\w+)\(.*?\.maxntid (\d+)", ptx.decode(), re.DOTALL))
    assert all(bounds[k] == ("512" if k in WIDE_KERNELS else "256") for k in kernel_names(entry))
    assert "fma.rn.f64" not in ptx.decode()
