"""The layouts of job shops that are lines of numbers."""

import re
from functools import partial
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...generators.jssp import BUILT_IN, PUBLISHED
from ...problems.jssp.operations import MOST_OPERATIONS, Operations
from ...problems.jssp.problem import JobShop
from ...problems.numbers import has_fraction
from ...text.document import Document
from ...text.numbers import Numbers, parse_numbers
from ..spec import CERTAIN, LIKELY, NAMED, POSSIBLE, REMOTE, UNLIKE, Instances, Layout, only
from .flexible import looks_flexible, read_flexible

_ORLIB_TITLE = re.compile(
    r"^[ \t]*instance[ \t]+(\S+)\s+\+{5,}[ \t]*\n", re.MULTILINE | re.IGNORECASE
)
_TAILLARD_BLOCK = re.compile(r"^([ \t0-9]+)\n\s*(times)[ \t:]*\n", re.MULTILINE | re.IGNORECASE)
_FLOW_SHOP_BLOCK = re.compile(r"(?im)^([ \t0-9]+)\n[ \t]*processing times[ \t:]*\n")


def _head(counts: Array) -> int:
    """How many numbers the first line has. The two counts may also have a line each."""
    return 2 if counts[:2].tolist() == [1, 1] else int(counts[0])


def _size(numbers: Numbers) -> tuple[int, int]:
    if not 2 <= _head(numbers.counts) <= 6:
        raise numbers.fault(0, "the first line must give the numbers of jobs and of machines")
    return numbers.count_at(0, "jobs", MOST_OPERATIONS), numbers.count_at(
        1, "machines", MOST_OPERATIONS
    )


def _are_routes(rows: Array, first_machine: int) -> Array:
    """For each row, whether it visits every machine once."""
    return np.asarray(
        (np.sort(rows, axis=1) == first_machine + np.arange(rows.shape[1])).all(axis=1)
    )


def _like_standard(document: Document) -> int:
    shape = document.shape
    if not len(shape) or not 2 <= _head(shape) <= 6:
        return UNLIKE
    if shape[0] == 1:  # a list of sizes with their demands begins so too
        return REMOTE if len(shape) > 2 and shape[2:].min() > 2 else UNLIKE
    return LIKELY if shape[0] == 2 and (shape[1:] > 1).any() else POSSIBLE


def _read_standard(document: Document) -> Instances:
    if document.hints.suffix == ".fjs" and not document.hints.names_layout:
        document.warn(
            "is read in the standard layout, as it does not hold in Brandimarte's; --layout"
            " brandimarte says why, and --layout standard confirms it"
        )
    return only(_standard(document.numbers))


def _like_flexible(document: Document) -> int:
    """A file that holds as a standard one is that, unless its name and outline both say no."""
    is_named = document.hints.suffix == ".fjs"
    looks = bool(len(document.shape)) and looks_flexible(document.numbers)
    if not len(document.shape) or looks == is_named:
        return NAMED if looks else UNLIKE
    try:
        _standard(document.numbers)
    except InputError:
        return NAMED if is_named else CERTAIN
    return UNLIKE


def _standard(numbers: Numbers) -> JobShop:
    jobs, machines = _size(numbers)
    first, counts = _head(numbers.counts), numbers.counts[1 + (numbers.counts[0] == 1) :]
    body = numbers.values[first:]
    if len(counts) != jobs:
        counts = _unwrapped(numbers, body, jobs, machines)
    ends = np.cumsum(counts)
    if (faults := counts % 2).any():
        row = int(faults.argmax())
        raise numbers.fault(
            first + ends[row] - 1, "a number is missing, as machines and durations come in pairs"
        )
    machine, duration = body[::2], body[1::2]
    real, lengths = (machine != -1) | (duration != -1), counts // 2
    is_padded = not real.all()
    if is_padded:
        job = np.repeat(np.arange(jobs), lengths)
        goes_on = ~real[:-1] & real[1:] & (job[:-1] == job[1:])
        numbers.refuse(goes_on, first, "the job goes on after its -1 -1", 2)
        lengths = np.bincount(job[real], minlength=jobs)
    # Machines count from 1 if there is a last one by that count, and none with the number 0.
    least = int((machine == machines).any() and not (machine == 0).any())
    outside = real & ((machine < least) | (machine >= least + machines) | has_fraction(machine))
    numbers.refuse(
        outside, first, f"machine {{}} is not one of {least} to {least + machines - 1}", 2
    )
    numbers.refuse(real & (duration < 0), first + 1, "the duration {} is negative", 2)
    machine, duration = (x[real] if is_padded else x.copy() for x in (machine, duration))
    return JobShop(Operations(lengths, machine, duration))


def _unwrapped(numbers: Numbers, body: Array, jobs: int, machines: int) -> Array:
    """The numbers of each job, where lines do not tell but the content leaves no doubt."""
    ends = 2 * np.flatnonzero(body[::2] == -1) + 2
    if jobs and len(ends) == jobs and ends[-1] == len(body):
        return np.diff(ends, prepend=0)
    if len(body) == 2 * jobs * machines > 0 and _are_routes(body[::2].reshape(jobs, -1), 0).all():
        return np.full(jobs, 2 * machines)
    rows = len(numbers.counts) - 1
    line = numbers.lines[min(rows, jobs + 1)]
    raise InputError(f"line {line}: the header promises {jobs} jobs, but there are {rows} rows")


def _like_taillard(document: Document) -> int:
    if _TAILLARD_BLOCK.search(document.text[:2000]):
        return CERTAIN
    shape = document.shape
    if len(shape) < 3 or not 2 <= _head(shape) <= 6:
        return UNLIKE
    jobs, machines = document.numbers.values[:2]
    if shape[0] == 1:
        return (
            CERTAIN
            if machines > 1 and shape[2:].tolist() == [machines] * 2 * int(min(jobs, len(shape)))
            else UNLIKE
        )
    return CERTAIN if shape[1] == machines and len(shape) > jobs + 1 else UNLIKE


def _taillard(numbers: Numbers) -> JobShop:
    jobs, machines = _size(numbers)
    first, count = _head(numbers.counts), jobs * machines
    if not count:
        raise numbers.fault(0, "there must be a job and a machine")
    if len(numbers.counts) == 1 + 2 * jobs and (faults := numbers.counts[1:] != machines).any():
        row = 1 + int(faults.argmax())
        raise InputError(
            f"line {numbers.lines[row]}: {numbers.counts[row]} numbers in a row of {machines}"
        )
    body = numbers.expect(first, 2 * count, f"{jobs} jobs on {machines} machines take")
    duration, machine = body[:count], body[count:]
    numbers.refuse(duration < 0, first, "the duration {} is negative")
    outside = (machine < 1) | (machine > machines) | (machine % 1 != 0)
    numbers.refuse(outside, first + count, f"machine {{}} is not one of 1 to {machines}")
    return JobShop(Operations(np.full(jobs, machines), machine - 1, duration))


def _section(document: Document, start: int, stop: int, words: str = "") -> Numbers:
    text = document.text[start:stop]
    text = re.sub(words, "", text) if words else text
    return parse_numbers(text, document.hints.decimal, 1 + document.text.count("\n", 0, start))


def _read_taillard(document: Document) -> Instances:
    blocks = list(_TAILLARD_BLOCK.finditer(document.text))
    if not blocks:
        return only(_taillard(document.numbers))

    def build(start: int, stop: int) -> JobShop:
        return _taillard(_section(document, start, stop, r"(?im)^[ \t]*(times|machines|nb of).*$"))

    published: dict[tuple[int, ...], str] = dict(zip(PUBLISHED, BUILT_IN, strict=True))
    stops = [block.start() for block in blocks[1:]] + [len(document.text)]
    instances = {}
    for number, (block, stop) in enumerate(zip(blocks, stops, strict=True), 1):
        sizes_and_seeds = tuple(int(word[:20]) for word in block[1].split()[:4])
        name = published.get(sizes_and_seeds, str(number) if len(blocks) > 1 else "")
        instances[str(number) if name in instances else name] = partial(build, block.start(), stop)
    return instances


def _like_flow_shop(document: Document) -> int:
    if _FLOW_SHOP_BLOCK.search(document.text[:2000]):
        return NAMED
    if len(shape := document.shape) < 3 or not 2 <= shape[0] <= 6 or np.ptp(shape[1:]):
        return UNLIKE
    return REMOTE if {len(shape) - 1, shape[1]} == set(document.numbers.values[:2]) else UNLIKE


def _like_bare_routes(document: Document) -> int:
    """Rows of pairs without the counts above them, where each row visits every machine once."""
    if len(shape := document.shape) < 2 or shape[0] < 4 or shape[0] % 2 or np.ptp(shape):
        return UNLIKE
    machines = document.numbers.values[::2].reshape(len(shape), -1)
    return REMOTE if _are_routes(machines, int(machines.min() > 0)).all() else UNLIKE


def _read_bare_routes(document: Document) -> Instances:
    numbers = document.numbers
    if (numbers.counts % 2).any():
        raise InputError("machines and durations come in pairs, and a line has an odd count")
    numbers.refuse(numbers.values < 0, 0, "{} is negative")
    if not document.hints.names_layout:
        document.warn(
            "each line is taken for a job's machines and durations; --layout pairs confirms that"
        )
    return only(JobShop(Operations(numbers.counts // 2, numbers.values[::2], numbers.values[1::2])))


def _read_flow_shops(document: Document) -> Instances:
    def build(start: int, stop: int) -> JobShop:
        numbers = _section(document, start, stop, r"(?im)^[ \t]*(processing times|number of).*$")
        (jobs, machines), first = _size(numbers), int(numbers.counts[0])
        times = numbers.expect(first, jobs * machines, f"{jobs} jobs on {machines} machines take")
        numbers.refuse(times < 0, first, "the duration {} is negative")
        if not len(times):
            raise numbers.fault(0, "there must be a job and a machine")
        has_job_rows = jobs != machines and numbers.counts[1:].tolist() == [machines] * jobs
        times = times if has_job_rows else times.reshape(machines, jobs).T.ravel()
        routes = np.tile(np.arange(machines), jobs)
        return JobShop(Operations(np.full(jobs, machines), routes, times))

    starts = [block.start() for block in _FLOW_SHOP_BLOCK.finditer(document.text)]
    if not starts and not document.hints.names_layout:
        document.warn(
            "its times are taken for a flow shop's; --layout taillard-flowshop confirms that"
        )
    document.warn(
        "this flow shop is solved as a job shop: jobs may pass each other, which its published"
        " bounds do not allow"
    )
    spans = enumerate(pairwise([*(starts or [0]), len(document.text)]), 1)
    return {str(number) * (len(starts) > 1): partial(build, *span) for number, span in spans}


def _read_orlib(document: Document) -> Instances:
    def build(start: int) -> JobShop:
        end = re.compile(r"^[ \t]*\+{5,}", re.MULTILINE).search(document.text, start)
        # The description may itself start with a number.
        return _standard(
            _section(document, start, end.start() if end else len(document.text), r"\A.*[A-Za-z].*")
        )

    return {title[1]: partial(build, title.end()) for title in _ORLIB_TITLE.finditer(document.text)}


def _like_orlib(document: Document) -> int:
    return CERTAIN if "+++++" in document.text and _ORLIB_TITLE.search(document.text) else UNLIKE


def _like_single(document: Document) -> int:
    return UNLIKE if _like_orlib(document) else _like_standard(document)


LAYOUTS = (
    Layout("standard", "a job shop in the standard layout", _like_single, _read_standard),
    Layout(
        "brandimarte",
        "a flexible job shop in Brandimarte's layout",
        _like_flexible,
        lambda document: only(read_flexible(document.numbers)),
    ),
    Layout("taillard", "a job shop in Taillard's layout", _like_taillard, _read_taillard),
    Layout(
        "taillard-flowshop",
        "a flow shop in Taillard's layout",
        _like_flow_shop,
        _read_flow_shops,
    ),
    Layout("pairs", "a job shop without its counts", _like_bare_routes, _read_bare_routes),
    Layout("orlib-jobshop", "OR-Library's file of job shops", _like_orlib, _read_orlib),
)
