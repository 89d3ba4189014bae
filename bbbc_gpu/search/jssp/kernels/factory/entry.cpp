// The kernels of a factory. They are compiled apart, so that a plain shop does not wait for them.
#include "anneal.cuh"
#include "dispatch.cuh"
#include "slab.cuh"
#include "tabu.cuh"

BBBC_OPERATORS(Factory)
BBBC_KERNEL(Factory, Recombine, recombine)
BBBC_KERNEL(Factory, LeanFlex, run_search<LeanFlex>)
BBBC_MEMORY(Factory, LeanFlex, SearchState<LeanFlex>)
BBBC_KERNEL(Factory, RichFlex, run_search<RichFlex>)
BBBC_MEMORY(Factory, RichFlex, SearchState<RichFlex>)
BBBC_KERNEL(Factory, WideFlex, run_search<WideFlex>)
BBBC_MEMORY(Factory, WideFlex, SearchState<WideFlex>)
BBBC_KERNEL(Factory, LeanAnneal, run_search<LeanAnneal>)
BBBC_MEMORY(Factory, LeanAnneal, SearchState<LeanAnneal>)
BBBC_KERNEL(Factory, RichAnneal, run_search<RichAnneal>)
BBBC_MEMORY(Factory, RichAnneal, SearchState<RichAnneal>)
BBBC_KERNEL(Factory, WideAnneal, run_search<WideAnneal>)
BBBC_MEMORY(Factory, WideAnneal, SearchState<WideAnneal>)
BBBC_KERNEL(Factory, LeanSweep, LeanSweep::run)
BBBC_MEMORY(Factory, LeanSweep, LeanSweep::State)
BBBC_MEMORY(Factory, LeanSweepScratch, LeanSweep::Scratch)
BBBC_KERNEL(Factory, SetupSweep, SetupSweep::run)
BBBC_MEMORY(Factory, SetupSweep, SetupSweep::State)
BBBC_MEMORY(Factory, SetupSweepScratch, SetupSweep::Scratch)
BBBC_KERNEL(Factory, BreakSweep, BreakSweep::run)
BBBC_MEMORY(Factory, BreakSweep, BreakSweep::State)
BBBC_MEMORY(Factory, BreakSweepScratch, BreakSweep::Scratch)
BBBC_HOST_KERNEL(Factory, Timetable, timetable)
