// The QAP kernels. The 32-bit ones serve instances whose every swap provably fits.
#include "anneal.cuh"
#include "construct.cuh"
#include "multiply.cuh"
#include "sparse/bisect.cuh"
#include "sparse/grow.cuh"
#include "sparse/joint_match.cuh"
#include "sparse/match.cuh"
#include "sparse/shift.cuh"
#include "sparse/smooth.cuh"
#include "sparse/swap.cuh"
#include "tabu.cuh"

using Qap32 = Qap<i32>;
BBBC_OPERATORS(Qap32)
BBBC_KERNEL(Qap32, Recombine, recombine)
BBBC_KERNEL(Qap32, Tabu, run_search<Tabu<i32>>)
BBBC_MEMORY(Qap32, Tabu, SearchState<Tabu<i32>>)
BBBC_KERNEL(Qap32, Anneal, run_search<Anneal<i32>>)
BBBC_MEMORY(Qap32, Anneal, SearchState<Anneal<i32>>)

using Qap64 = Qap<i64>;
BBBC_OPERATORS(Qap64)
BBBC_KERNEL(Qap64, Recombine, recombine)
BBBC_KERNEL(Qap64, Tabu, run_search<Tabu<i64>>)
BBBC_MEMORY(Qap64, Tabu, SearchState<Tabu<i64>>)
BBBC_KERNEL(Qap64, Anneal, run_search<Anneal<i64>>)
BBBC_MEMORY(Qap64, Anneal, SearchState<Anneal<i64>>)

BBBC_OPERATORS(SparseQap)
BBBC_KERNEL(SparseQap, Recombine, recombine)
BBBC_KERNEL(SparseQap, Prepare, list_occupants)
BBBC_KERNEL(SparseQap, Swap, run_search<Swap>)
BBBC_MEMORY(SparseQap, Swap, SearchState<Swap>)
BBBC_KERNEL(SparseQap, Slide, run_search<Slide>)
BBBC_MEMORY(SparseQap, Slide, SearchState<Slide>)
BBBC_KERNEL(SparseQap, Shift, run_search<Shift>)
BBBC_MEMORY(SparseQap, Shift, SearchState<Shift>)
BBBC_KERNEL(SparseQap, Match, run_search<Match>)
BBBC_MEMORY(SparseQap, Match, SearchState<Match>)
BBBC_KERNEL(SparseQap, JointMatch, JointMatch::run)
BBBC_MEMORY(SparseQap, JointMatch, JointMatch::State)
BBBC_MEMORY(SparseQap, JointMatchScratch, JointMatch::Scratch)
BBBC_KERNEL(SparseQap, Grow, grow)
BBBC_MEMORY(SparseQap, Grow, GrowScratch)
BBBC_KERNEL(SparseQap, Smooth, smooth)
BBBC_KERNEL(SparseQap, Bisect, bisect)
BBBC_MEMORY(SparseQap, Bisect, Bisection)

BBBC_KERNEL(Relaxed, Pack, pack)
BBBC_KERNEL(Relaxed, Multiply, multiply)
BBBC_KERNEL(Relaxed, Survey, survey)
BBBC_KERNEL(Relaxed, Centre, centre)
BBBC_KERNEL(Relaxed, Scale, scale)
BBBC_KERNEL(Relaxed, Reprice, reprice)
BBBC_KERNEL(Relaxed, Balance, balance)
BBBC_MEMORY(Relaxed, Balance, BalanceScratch)
