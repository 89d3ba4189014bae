// A kernel's memory. It is laid out once, by a constructor that takes its arrays from an arena.
// To learn the size, Python runs the same constructor on an arena that only counts (memory.cuh).
#pragma once
#include "platform.cuh"

// A kernel's arrays come in pieces, the busiest first. A card gives shared memory to as many whole
// pieces as fit.
enum PieceEnd { WITHIN_PIECE, ENDS_PIECE };

// Hands out arrays from a stretch of memory, each on a cache line of its own.
//
// The first pieces may have a place in shared memory too, and are then handed out from there. Where
// their number is a constant, the compiler can follow it, and knows each array's kind of memory.
struct Arena {
  char* next;
  char* end;
  int pieces_on_chip = 0;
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
    if (BBBC_BLOCKS && pieces_on_chip) {
      array = next_on_chip;
      next_on_chip += bytes;
      pieces_on_chip -= piece == ENDS_PIECE;
      BBBC_ASSERT(next_on_chip <= end_on_chip);
    }
    return reinterpret_cast<T*>(array);
  }
};
