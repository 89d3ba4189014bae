// The kernels of a plain job shop.
#include "dispatch.cuh"
#include "reorder.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Shop)
BBBC_KERNEL(Shop, Prepare, prepare)
BBBC_KERNEL(Shop, Recombine, recombine)
BBBC_KERNEL(Shop, Tabu, tabu)
BBBC_MEMORY(Shop, Tabu, TabuState)
BBBC_HOST_KERNEL(Shop, Timetable, timetable)
