"""bbbc verify"""

import argparse

from ..errors import InvalidSolution
from ..formats.solutions import problem_of, read_solution, verify
from ..text.decoding import printable
from .arguments import add_reading, read_source


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("source", metavar="SOURCE", help="the instance, as for solve")
    parser.add_argument(
        "solution", metavar="SOLUTION_FILE", help="a .json, .csv, .xlsx or .sln file"
    )
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    problem = problem_of(args.solution, read_source(args.source, args))
    try:
        stated = read_solution(args.solution, problem)
        cost = verify(problem, stated)
    except InvalidSolution as fault:
        print(printable(f"invalid: {fault}"))
        return 1
    print(f"valid: {problem.cost_name} {cost}")
    if stated.remark:
        print(f"note: {stated.remark}")
    return 0
