"""Limits in control groups, laid out as each kind of host has them."""

import pytest

from bbbc_gpu.backends import cgroups, host

MB = 2**20
SECOND = "30 23 0:26 {root} {at} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
FIRST = (
    "33 32 0:30 {root} {at}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "35 32 0:32 {root} {at}/cpuset rw - cgroup cgroup rw,cpuset\n"
    "36 32 0:33 {root} {at}/memory rw master:1 - cgroup cgroup rw,memory\n"
    "42 32 0:39 / {at}/unified rw - cgroup2 cgroup2 rw"
)
HOSTS = {
    "a container": (SECOND, "/", "0::/", {"cpu.max": "250000 100000", "memory.max": 64 * MB}),
    "systemd, with the limits on a slice": (
        SECOND,
        "/",
        "0::/work.slice/solver:1.service",
        {
            "work.slice/cpu.max": "300000 100000",
            "work.slice/memory.high": 64 * MB,
            "work.slice/solver:1.service/cpu.max": "max 100000",
            "work.slice/solver:1.service/memory.max": "max",
            "other.slice/memory.max": MB,
        },
    ),
    "SLURM, with other steps in the job": (
        SECOND,
        "/",
        "0::/slurm/job_7/step_0",
        {
            "slurm/job_7/cpu.max": "800000 100000",
            "slurm/job_7/memory.max": 100 * MB,
            "slurm/job_7/memory.current": 56 * MB,
            "slurm/job_7/memory.stat": f"file 1\ninactive_file {12 * MB}\nactive_file {8 * MB}\n",
            "slurm/job_7/step_0/cpu.max": "150000 50000",
            "slurm/job_7/step_0/memory.max": 90 * MB,
        },
    ),
    "SLURM on version 1": (
        FIRST,
        "/",
        "5:cpuset:/other\n4:memory:/slurm/job_7/step_0\n2:cpu,cpuacct:/slurm/job_7\n0::/",
        {
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100_000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": 300_000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": 100_000,
            "memory/slurm/job_7/memory.limit_in_bytes": 70 * MB,
            "memory/slurm/job_7/memory.usage_in_bytes": 10 * MB,
            "memory/slurm/job_7/memory.stat": f"inactive_file 9\ntotal_inactive_file {4 * MB}\n",
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": 2**63 - 4096,
        },
    ),
    "a container on version 1": (
        FIRST,
        "/docker/f00",
        "4:memory:/docker/f00\n2:cpu,cpuacct:/docker/f00",
        {
            "cpu,cpuacct/cpu.cfs_quota_us": 201_000,
            "cpu,cpuacct/cpu.cfs_period_us": 100_000,
            "memory/memory.limit_in_bytes": 64 * MB,
        },
    ),
}


@pytest.fixture
def process(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    monkeypatch.setattr(host.os, "sched_getaffinity", lambda _: range(96))
    return tmp_path


@pytest.mark.parametrize(("mounts", "root", "groups", "files"), HOSTS.values(), ids=HOSTS)
def test_the_tightest_limit_above_the_process_counts(process, mounts, root, groups, files):
    mounted = process / "control groups"
    at = str(mounted).replace(" ", r"\040")
    (process / "mountinfo").write_text(mounts.format(root=root, at=at) + "\n")
    (process / "cgroup").write_text(groups + "\n")
    for name, content in files.items():
        (mounted / name).parent.mkdir(parents=True, exist_ok=True)
        (mounted / name).write_text(f"{content}\n")
    assert (host.usable_cores(), host.free_host_bytes()) == (3, 64 * MB)


def test_a_system_without_control_groups_has_no_limits(process):
    assert (host.usable_cores(), host.free_host_bytes() > 64 * MB) == (96, True)
