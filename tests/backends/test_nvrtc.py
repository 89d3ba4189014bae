"""Compiles for GPUs through CuPy's NVRTC. BBBC_ARCHITECTURES=75,120 narrows the list."""

import os
import re

import pytest

from bbbc_gpu.backends import memory
from bbbc_gpu.backends.signatures import kernel_names, struct
from bbbc_gpu.backends.source import flattened
from bench.offline import ARCHITECTURES, ENTRIES, nvrtc, resources

pytestmark = pytest.mark.nvrtc
CHOSEN = [int(a) for a in os.environ.get("BBBC_ARCHITECTURES", "").split(",") if a] or ARCHITECTURES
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


def _structs_of(entry, kernel):
    variant, operation = kernel.split("_")
    return [struct(entry, name) for name in ("Launch", variant, f"{operation}Args")]


def _assertions(signature, common):
    """A search's arguments begin with the common ones, as one field."""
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
    common = signatures["SearchArgs"] = struct(entry, "SearchArgs")
    checks = "\n".join(line for one in signatures.values() for line in _assertions(one, common))
    ptx, _ = nvrtc(flattened(entry) + SAME_TYPE + checks, "ptx", "-arch=compute_80")
    entries = dict(re.findall(r"\.entry (\w+)\((.*?)\)", ptx.decode(), re.DOTALL))
    for kernel in kernel_names(entry):
        sizes = re.findall(r"\.param \.align 8 \.b8 \w+\[(\d+)\]", entries[kernel])
        assert list(map(int, sizes)) == [s.dtype.itemsize for s in _structs_of(entry, kernel)]
        assert entries[kernel].count(".param") == 3
    assert "fma.rn.f64" not in ptx.decode()
