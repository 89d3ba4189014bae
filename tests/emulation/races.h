// An exact race check. The kernels are compiled with -fsanitize=thread, which reports every load
// and store to the hooks below, in place of ThreadSanitizer's own runtime.
//
// Two accesses to a byte race unless both are reads, both are atomic, one thread made both, or a
// barrier of their common block lies between them. That does not depend on the order in which the
// threads happened to run, and no access is ever forgotten within a launch.
#pragma once
#include <cstdint>
#include <memory>
#include <unordered_map>

class Races {
 public:
  enum Kind { READ, WRITE, ATOMIC, KINDS };
  struct Actor {
    int block, thread;
    uint32_t phase;  // changes at each barrier and with each block
  };

  void begin_launch(uint32_t phase) {
    first_phase_ = phase;
    if (pages_.size() > 2000) pages_.clear(), last_page_ = nullptr;
  }

  // Shared memory is each block's own, so there only earlier phases of the same block matter.
  bool conflicts(uintptr_t address, size_t bytes, Kind kind, Actor actor, bool shared) {
    bool found = false;
    for (uintptr_t word = address / WORD; word <= (address + bytes - 1) / WORD; ++word) {
      Seen* seen = cell(word);
      for (int other = 0; other < KINDS; ++other) {
        const Seen& past = seen[other];
        if (past.phase < first_phase_ || (other == kind && kind != WRITE)) continue;
        found |= !shared && past.block != actor.block;
        found |= past.phase == actor.phase && past.thread != actor.thread;
      }
      Seen& mine = seen[kind];
      const bool first = mine.phase < first_phase_;
      mine.block = first || mine.block == actor.block ? actor.block : SEVERAL;
      mine.thread =
          mine.phase != actor.phase || mine.thread == actor.thread ? actor.thread : SEVERAL;
      mine.phase = actor.phase;
    }
    return found;
  }

 private:
  static constexpr int SEVERAL = -1, PAGE_WORDS = 1024;
  static constexpr int WORD = 2;  // bytes of the smallest number that a kernel stores
  struct Seen {
    uint32_t phase;
    int16_t block, thread;
  };

  Seen* cell(uintptr_t word) {
    if (!last_page_ || word / PAGE_WORDS != last_number_) {
      auto& page = pages_[last_number_ = word / PAGE_WORDS];
      if (!page) page = std::make_unique<Seen[]>(PAGE_WORDS * KINDS);
      last_page_ = page.get();
    }
    return last_page_ + word % PAGE_WORDS * KINDS;
  }

  std::unordered_map<uintptr_t, std::unique_ptr<Seen[]>> pages_;
  uintptr_t last_number_ = 0;
  Seen* last_page_ = nullptr;
  uint32_t first_phase_ = 1;
};
