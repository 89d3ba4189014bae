// Running sums by a whole team.
#pragma once
#include "team.cuh"

// Adds to each value all those before it. Each thread takes one stretch.
template <class T>
BBBC_FN void running_sums(const Team& team, T* values, int count) {
  const int stretch = count <= team.size ? 1 : (count + team.size - 1) / team.size;
  const int begin = lesser(team.rank * stretch, count), stop = lesser(begin + stretch, count);
  team.sync();
  T sum = 0;
  for (int k = begin; k < stop; ++k) values[k] = sum += values[k];
  if constexpr (!Team::solo) {
    const T before = team.sum_before(sum);
    for (int k = begin; k < stop; ++k) values[k] += before;
    team.sync();
  }
}
