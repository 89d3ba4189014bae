// The kernels of a plain job shop.
#include "dispatch.cuh"
#include "pacing.cuh"
#include "reorder.cuh"
#include "shop_slab.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Shop)
BBBC_KERNEL(Shop, Prepare, prepare)
BBBC_KERNEL(Shop, CrewPrepare, crew_prepare)
BBBC_KERNEL(Shop, Recombine, recombine)
BBBC_KERNEL(Shop, Tabu, tabu)
BBBC_MEMORY(Shop, Tabu, TabuState)
BBBC_KERNEL(Shop, Sweep, Sweep<ShopSlab>::run)
BBBC_MEMORY(Shop, Sweep, Sweep<ShopSlab>::State)
BBBC_MEMORY(Shop, SweepScratch, Sweep<ShopSlab>::Scratch)
BBBC_HOST_KERNEL(Shop, Timetable, timetable)
BBBC_HOST_KERNEL(Pacing, Round, pace)
BBBC_MEMORY(Pacing, Round, Pacer)
