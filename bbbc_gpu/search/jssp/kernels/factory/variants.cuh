// The two uses of a search that is compiled in variants. One function chooses the variant for both,
// so that the memory that is counted is the memory that is used. They are no lambdas, as a card's
// compiler would not inline those.
#pragma once
#include "factory.cuh"
#include "search.cuh"

// For sm_100 and later, NVRTC takes over ten minutes on a kernel that holds all the anneal's
// variants.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 1000
#define BBBC_VARIANT_FN __device__ __noinline__
#else
#define BBBC_VARIANT_FN BBBC_FN
#endif

template <class Args>
struct LayOut {
  const Args& args;
  Arena& arena;

  template <class Search>
  BBBC_FN void with(const Factory& factory) const {
    SearchState<Search>(factory, args, arena);
  }
};

template <class Args>
struct Run {
  const Args& args;
  const Team& team;
  i64 task;

  template <class Search>
  BBBC_VARIANT_FN void with(const Factory& factory) const {
    run_search<Search>(team, factory, args, task);
  }
};
