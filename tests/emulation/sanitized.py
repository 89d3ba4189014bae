"""Checks one problem's kernels under AddressSanitizer and UBSan, which must be preloaded."""

import sys

from bbbc_gpu.backends import cuda
from bbbc_gpu.runs.device.agreement import check_all

from . import fake_cupy

if __name__ == "__main__":
    kind, checks, *layouts = sys.argv[1:]
    sys.modules["cupy"] = fake_cupy.as_module()
    for layout in layouts:
        cuda.CudaBackend.forced_threads, shared_limit = map(int, layout.split(":"))
        fake_cupy.card = fake_cupy.Card(shared_limit=shared_limit, checks=checks)
        report = check_all(cuda.CudaBackend(), kind)
        assert not report.mismatched, report
        print(len(report.checked), "kernels agree")
