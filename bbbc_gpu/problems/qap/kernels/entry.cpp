// The QAP kernels. The 32-bit ones serve instances whose every swap provably fits.
#include "anneal.cuh"
#include "construct.cuh"
#include "tabu.cuh"

using Qap32 = Qap<i32>;
BBBC_OPERATORS(Qap32)
BBBC_KERNEL(Qap32, Recombine, recombine)
BBBC_KERNEL(Qap32, Tabu, run_search<Tabu<i32>>)
BBBC_KERNEL(Qap32, Anneal, run_search<Anneal<i32>>)

using Qap64 = Qap<i64>;
BBBC_OPERATORS(Qap64)
BBBC_KERNEL(Qap64, Recombine, recombine)
BBBC_KERNEL(Qap64, Tabu, run_search<Tabu<i64>>)
BBBC_KERNEL(Qap64, Anneal, run_search<Anneal<i64>>)
