// The bin packing kernels.
#include "construct.cuh"
#include "dive.cuh"
#include "exchange.cuh"
#include "moves.cuh"
#include "prepare.cuh"

BBBC_OPERATORS(Bins)
BBBC_KERNEL(Bins, Prepare, prepare)
BBBC_KERNEL(Bins, CrewPrepare, crew_prepare)
BBBC_KERNEL(Bins, CrewEvaluate, crew_evaluate)
BBBC_KERNEL(Bins, Exchange, run_search<Exchange>)
BBBC_MEMORY(Bins, Exchange, SearchState<Exchange>)
BBBC_KERNEL(Bins, Dive, run_search<Dive>)
BBBC_MEMORY(Bins, Dive, SearchState<Dive>)
