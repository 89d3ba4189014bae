// A kernel's memory. It is laid out once, by a constructor that takes its arrays from an arena.
// To learn the size, Python runs the same constructor on an arena that only counts (memory.cuh).
#pragma once
#include "platform.cuh"

// A search's first arrays come in pieces. A card gives shared memory to as many whole pieces as
// fit.
enum PieceEnd { WITHIN_PIECE, ENDS_PIECE };

// Hands out arrays from a stretch of memory, each on a cache line of its own.
//
// The first arrays may have a place in shared memory too. They are then handed out from there, up
// to the first that does not fit.
struct Arena {
  char* next;
  char* end;
  char* next_on_chip = nullptr;
  char* end_on_chip = nullptr;
  i64* piece_ends = nullptr;  // where an arena that only counts notes the end of the next piece

  template <class T>
  BBBC_FN T* take(i64 count, PieceEnd piece = WITHIN_PIECE) {
    const i64 bytes = (count * i64(sizeof(T)) + 63) / 64 * 64;
    char* array = next;
    next += bytes;
    BBBC_ASSERT(next <= end);
    if (piece == ENDS_PIECE && piece_ends) *piece_ends++ = reinterpret_cast<i64>(next);
    if (next_on_chip && bytes <= end_on_chip - next_on_chip) {
      array = next_on_chip;
      next_on_chip += bytes;
    } else {
      end_on_chip = next_on_chip;
    }
    return reinterpret_cast<T*>(array);
  }
};
