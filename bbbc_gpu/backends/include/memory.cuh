// Tells Python how much memory a kernel needs. BBBC_MEMORY(Problem, Operation, Arrays) exports
// Problem_OperationMemory, which runs Arrays(problem, args, arena) on an arena that only counts.
//
// The instance and the arguments then hold only the numbers that the sizes depend on, so that
// constructor must not touch the arrays that it takes. backends/memory.py is the other side.
#pragma once
#include "launch.cuh"

struct MemoryArgs {
  const i64* arguments;  // the operation's own struct
  i64* sizes;            // zero on entry. In bytes: the whole, and then the end of each piece
};

template <class Args, class Arrays, class Problem>
BBBC_FN void report_memory(const Team& team, const Problem& problem, const MemoryArgs& args, i64) {
  if (!team.leads()) return;
  char* begin = reinterpret_cast<char*>(args.sizes);  // any address will do
  Arena arena{begin, reinterpret_cast<char*>(MAX_I64)};
  arena.piece_ends = args.sizes + 1;
  Arrays(problem, *reinterpret_cast<const Args*>(args.arguments), arena);
  args.sizes[0] = arena.next - begin;
  for (i64* end = args.sizes + 1; end < arena.piece_ends; ++end)
    *end -= reinterpret_cast<i64>(begin);
}

#define BBBC_MEMORY(Problem, Operation, ...) \
  using Operation##MemoryArgs = MemoryArgs;  \
  BBBC_KERNEL(Problem, Operation##Memory, report_memory<Operation##Args, __VA_ARGS__>)
