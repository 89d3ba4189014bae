// The kernels of a factory. They are compiled apart, so that a plain shop does not wait for them.
#include "anneal.cuh"
#include "dispatch.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Factory)
BBBC_KERNEL(Factory, Prepare, prepare)
BBBC_MEMORY(Factory, Outlook, Outlook)
BBBC_KERNEL(Factory, Recombine, recombine)
BBBC_KERNEL(Factory, Flex, flex)
BBBC_MEMORY(Factory, Flex, FlexState)
BBBC_KERNEL(Factory, Anneal, anneal)
BBBC_MEMORY(Factory, Anneal, AnnealState)
BBBC_HOST_KERNEL(Factory, Timetable, timetable)
