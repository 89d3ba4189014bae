// The job shop kernels.
#include "dispatch.cuh"
#include "factory/anneal.cuh"
#include "factory/dispatch.cuh"
#include "factory/tabu.cuh"
#include "reorder.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Shop)
BBBC_KERNEL(Shop, Prepare, prepare)
BBBC_KERNEL(Shop, Recombine, recombine)
BBBC_KERNEL(Shop, Tabu, tabu)
BBBC_MEMORY(Shop, Tabu, TabuState)
BBBC_HOST_KERNEL(Shop, Timetable, timetable)

BBBC_OPERATORS(Factory)
BBBC_KERNEL(Factory, Prepare, prepare)
BBBC_MEMORY(Factory, Outlook, Outlook)
BBBC_KERNEL(Factory, Recombine, recombine)
BBBC_KERNEL(Factory, Flex, flex)
BBBC_MEMORY(Factory, Flex, FlexState)
BBBC_KERNEL(Factory, Anneal, anneal)
BBBC_MEMORY(Factory, Anneal, AnnealState)
BBBC_HOST_KERNEL(Factory, Timetable, timetable)
