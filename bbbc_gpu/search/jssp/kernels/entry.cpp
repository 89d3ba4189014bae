// The kernels of a plain job shop.
#include "dispatch.cuh"
#include "reorder.cuh"
#include "sweep.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Shop)
BBBC_KERNEL(Shop, Prepare, prepare)
BBBC_KERNEL(Shop, CrewPrepare, crew_prepare)
BBBC_KERNEL(Shop, Recombine, recombine)
BBBC_KERNEL(Shop, Tabu, tabu)
BBBC_MEMORY(Shop, Tabu, TabuState)
BBBC_KERNEL(Shop, Sweep, sweep_members)
BBBC_MEMORY(Shop, Sweep, SweepState)
BBBC_MEMORY(Shop, SweepScratch, SweepScratch)
BBBC_HOST_KERNEL(Shop, Timetable, timetable)
