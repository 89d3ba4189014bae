"""One small file in each layout, with what it must be read as."""

import json

import bbbc_gpu as bbbc

A, B = [[0, 5, 2], [5, 0, 3], [2, 3, 0]], [[0, 8, 15], [8, 0, 13], [15, 13, 0]]
JOBS = [[(0, 3), (1, 2), (2, 2)], [(2, 4), (0, 1), (1, 6)]]
NAMED = [[("Säge", 1.5), ("drill", 2.0)], [("drill", 0.25)]]
RECORDS = [
    {"job": j, "operation": k, "machine": m, "duration": d}
    for j, job in enumerate(JOBS)
    for k, (m, d) in enumerate(job)
]
STANDARD = "2 3\n0 3 1 2 2 2\n2 4 0 1 1 6\n"
TAILLARD = "Nb of jobs, seeds\n 2 3 7 8 9 9\nTimes\n3 2 2\n4 1 6\nMachines\n1 2 3\n3 1 2\n"
RULE = " +++++++++++++++\n"
ORLIB_SHOPS = (
    "Two instances.\n\n"
    + "".join(
        f"{RULE}\n instance {name}\n\n{RULE} {title}\n{body}"
        for name, title, body in [
            ("one", "1x1 shop", "1 1\n0 9\n"),
            ("two", "By us (2026)", STANDARD),
        ]
    )
    + "+++++ EOF +++++\n"
)
ORLIB_BINS = "2\n u_0\n 9 1 1\n4\n t_1\n 100.0 3 1\n36.6\n26.8\n36.6\n"

# By name: the text, the arguments of `read`, and the content.
SAMPLES = {
    "qaplib": ("3\n\n0 5 2\n5 0 3\n2 3 0\n\n0 8 15\n8 0 13\n15 13 0\n", {}, (A, B)),
    "qaplib-extras": ("3 58 58\n0 5 2\n5 0 3\n2 3 0\n0 8 15\n8 0 13\n15 13 0\n", {}, (A, B)),
    "qaplib-wrapped": ("3\n0 5 2 5\n0 3 2 3\n0 0 8 15 8\n0 13 15 13 0\n", {}, (A, B)),
    "qaplib-one-line": ("3 0 5 2 5 0 3 2 3 0 0 8 15 8 0 13 15 13 0\n", {}, (A, B)),
    "matrices": ("flows\n0,5,2\n5,0,3\n2,3,0\n\ndistances\n0,8,15\n8,0,13\n15,13,0\n", {}, (A, B)),
    "labelled": (
        ",x,y,z\nx,0,5,2\ny,5,0,3\nz,2,3,0\n,0,1,2\n0,0,8,15\n1,8,0,13\n2,15,13,0\n",
        {},
        (A, B),
    ),
    "standard": ("# a comment\n" + STANDARD, {}, JOBS),
    "ragged": ("3 5\n0 3 4 2 -1 -1\n-1 -1\n4 0\n", {}, [[(0, 3), (4, 2)], [], [(4, 0)]]),
    "taillard": ("2 3\n3 2 2\n4 1 6\n1 2 3\n3 1 2\n", {}, JOBS),
    "taillard-many": (TAILLARD.replace("3 2 2", "9 9 9") + TAILLARD, {"instance": "2"}, JOBS),
    "orlib-shops": (ORLIB_SHOPS, {"instance": "TWO"}, JOBS),
    "json": (json.dumps({"jobs": 2, "machines": 3, "data": RECORDS[::-1]}, indent=1), {}, JOBS),
    "operations": ("job,machine,duration\nA,Säge,1.5\nB,drill,0.25\nA,drill,2\n", {}, NAMED),
    "steps": (
        "Step;Duration (h);JOB;Machine\n20;2;A;drill\n10;1,5;A;Säge\n10;0,25;B;drill\n",
        {},
        NAMED,
    ),
    "bpplib": ("3\n10\n7\n2\n4\n", {}, ([7, 2, 4], 10)),
    "decimal-commas": ("3\n10\n7,5\n2\n4,25\n", {}, ([7.5, 2, 4.25], 10)),
    "demands": ("2\n10\n7 1\n2 3\n", {}, ([7, 2, 2, 2], 10)),
    "orlib-bins": (ORLIB_BINS, {"instance": "t_1"}, ([36.6, 26.8, 36.6], 100)),
    "items": (
        'name,size,quantity\n"bolt, long",1.5,2\nnut,4,\n',
        {"capacity": 5},
        ([1.5, 1.5, 4], 5),
    ),
    "sizes": ("Size\n3\n9\n1\n2\n2\n", {"capacity": 9}, ([3, 9, 1, 2, 2], 9)),
}


def content(problem):
    if isinstance(problem, bbbc.QAP):
        return problem.a.tolist(), problem.b.tolist()
    if isinstance(problem, bbbc.JobShop):
        return problem.jobs
    return problem.sizes.tolist(), problem.capacity
