// A machine's *working time* is the clock's with its breaks left out. In it a machine's own
// operations and setups add up as in a shop without breaks. All is on the sweep's scale.
//
// A length into the past is a time, and one into the future is LONGEST less the latest time.
#pragma once
#include "../slab.cuh"
#include "factory.cuh"

struct Calendar {
  struct alignas(16) Break {
    i32 start, end;
    i32 worked;  // before it
  };

  const Factory& factory;
  int machine;

  template <int DIRECTION>
  BBBC_HOT_FN i32 working(i32 length) const {
    const i32 time = mirrored<DIRECTION>(length);
    const Break* next = first_near(time, 0);
    while (next->end <= time) ++next;
    return mirrored<DIRECTION>(next->worked - greater(next->start - time, 0));
  }

  // Work ends before a break that it just reaches, and may start as late as after it.
  template <int DIRECTION>
  BBBC_HOT_FN i32 clock(i32 length) const {
    const i32 worked = mirrored<DIRECTION>(length);
    const Break* next = first_near(worked, 1);
    while (next->worked < worked + (DIRECTION == FUTURE)) ++next;
    return mirrored<DIRECTION>(next->start - (next->worked - worked));
  }

 private:
  template <int DIRECTION>
  static BBBC_FN i32 mirrored(i32 length) {
    return DIRECTION == PAST ? length : LONGEST - length;
  }

  BBBC_HOT_FN const Break* first_near(i32 time, int is_working) const {
    const int spans = int(factory.calendar_spans);
    const int span = lesser(greater(time, 0) >> int(factory.calendar_shift), spans - 1);
    const int number = factory.calendar_index[2 * u32(machine * spans + span) + is_working];
    return reinterpret_cast<const Break*>(factory.calendar) + u32(number);
  }
};
