// Running sums by a whole team.
#pragma once
#include "team.cuh"

constexpr int MOST_THREADS = 256;  // of a team, as in launch.cuh's launch bounds

// Adds to each value all those before it. Each thread takes one stretch, and `partial` has a cell
// for each thread's total.
template <class T>
BBBC_FN void running_sums(const Team& team, T* values, int count, T* partial) {
  const int stretch = (count + team.size - 1) / team.size;
  const int begin = lesser(team.rank * stretch, count), stop = lesser(begin + stretch, count);
  team.sync();
  T sum = 0;
  for (int k = begin; k < stop; ++k) values[k] = sum += values[k];
  if constexpr (!Team::solo) {
    partial[team.rank] = sum;
    team.sync();
    T before = 0;
    for (int thread = 0; begin < stop && thread < team.rank; ++thread) before += partial[thread];
    for (int k = begin; k < stop; ++k) values[k] += before;
    team.sync();
  }
}
