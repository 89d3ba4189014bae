// Local search for bin packing, after CNS_BP (Buljubasic and Vasquez). It empties the lightest
// bins, whose items become *loose*. Each iteration then exchanges up to three loose items for up to
// three of one bin's. Once the loose items fit fewer bins than were emptied, a bin is saved.
//
// Ours: an exchange is judged by the price of the items that it leaves loose. An item's price
// starts just under its size, which favours many small loose items over a few large ones. It rises
// while the item stays loose, which gets the awkward ones packed.
//
// A task is one part of a member: a random set of its bins. It takes their materials in turn, and
// of each the bins that need the same bar as its first. One thread lists what the loose items can
// offer (loose.cuh), and all share the bins that the offers are tried on.
#pragma once
#include "bins.cuh"
#include "loose.cuh"
#include "search.cuh"

struct ExchangeArgs {
  SearchArgs search;
  i64 tenure;  // scales the iterations for which an item stays in the bin that it entered
  i64 stall;   // iterations without gain that end the search
};

struct Exchange {
  struct Item {
    i64 size, price;
    i32 next;  // in its bin
    i32 settled_until;
  };
  struct Bin {
    i64 room;
    i32 head, count;
  };
  // Written by the leading thread, between barriers.
  struct Tally {
    i64 best_loose_size, capacity, smallest;
    i32 first, items, bins, loose, offers;
    i32 best_bins, fewest_bins;
  };
  struct Stretch {
    i32 first, stop;  // in the prepared list
  };
  struct Choice {
    Bundle leaving;
    i32 bin, offer;
  };
  // In a bin of many items, only those this close in its list leave as a pair, and none as three.
  static constexpr int PAIR_REACH = 16, MOST_FOR_TRIPLES = 6;
  // An iteration without gain adds 2^-11 of its size to a loose item's price. After so many
  // iterations, an eighth of all that was added is forgotten.
  static constexpr int PRICE_RISE_SHIFT = 11, PRICE_MEMORY = 1024;
  // Nanoseconds of a core, fitted to runs on BPPLIB's classes.
  static constexpr int ITERATION_WORK = 200, OFFER_WORK = 30, EXCHANGE_WORK = 28;

  struct Progress : SearchProgress {
    int iteration, last_gain;
    i64 turn_ends;  // of the present material
  } progress;

  const Bins problem;
  const SearchJob job;
  const int spare;  // bins that the loose items are meant to fill
  const int price_shift, tenure, stall;
  Tally& tally;
  Stretch& stretch;
  Choice& choice;
  Bundle* bundles;
  Item* items;
  Bin* bins;
  i32 *loose, *labels, *best;

  BBBC_FN Exchange(const Bins& problem, const SearchJob& job, const ExchangeArgs& args,
                   Arena& arena)
      : problem(problem),
        job(job),
        spare(job.parts == 1 && job.random.below(-1, 4) ? 2 : 1),
        price_shift(int(problem.price_shift)),
        tenure(int(args.tenure)),
        stall(int(args.stall)),
        tally(*arena.take<Tally>(1)),
        stretch(*arena.take<Stretch>(1)),
        choice(*arena.take<Choice>(1)),
        bundles(arena.take<Bundle>(Offers::MOST)) {
    const i64 most = problem.width / job.parts + 1;
    items = arena.take<Item>(most);
    bins = arena.take<Bin>(most);
    loose = arena.take<i32>(most, ENDS_PIECE);
    labels = arena.take<i32>(most);
    best = arena.take<i32>(most);
  }

  BBBC_FN i64 scaled(i64 size) const {
    return price_shift > 0 ? size << price_shift : size >> -price_shift;
  }
  BBBC_FN i64 base_price(i64 size) const { return scaled(size) - scaled(tally.smallest) / 16; }

  BBBC_FN void start(const Team& team) {
    team.alone([&] { return find_stretch(), 0; });
    for (int k : team.share(stretch.first, stretch.stop)) best[k - stretch.first] = label(k);
    next_material(team);
  }

  BBBC_FN void next_material(const Team& team) {
    progress.exhausted = !team.alone([&] {
      while (tally.first + tally.items < stretch.stop) {
        if (take_bins(tally.first + tally.items)) return true;
      }
      return false;
    });
    if (progress.exhausted) return;
    const int left = stretch.stop - tally.first;
    progress.last_gain = progress.iteration;
    progress.turn_ends = tally.items == left
                             ? MAX_I64
                             : progress.work + (job.budget - progress.work) / left * tally.items;
  }

  BBBC_FN void step(const Team& team) {
    const int now = ++progress.iteration;
    const Random random = job.random.branch(now);
    const i64 saved = team.alone([&] {
      const int before = tally.best_bins;
      keep_if_best();
      list_offers(random);
      return before - tally.best_bins;
    });
    if (saved) progress.last_gain = now;
    progress.kept_cost -= saved;
    if (job.parts == 1 && !problem.is_priced) progress.best_cost = progress.kept_cost;
    progress.work += ITERATION_WORK + OFFER_WORK * tally.offers;
    if (tally.best_bins <= tally.fewest_bins || now - progress.last_gain > stall ||
        progress.work > progress.turn_ends)
      return next_material(team);

    const Pick pick = choose(team, now, random);
    team.alone([&] {
      if (pick.found()) make_choice(now, random);
      for (int k = 0; k < tally.loose && pick.value >= 0; ++k) {
        items[loose[k]].price += scaled(items[loose[k]].size) >> PRICE_RISE_SHIFT;
      }
      return 0;
    });
    if (now % PRICE_MEMORY) return;
    for (int i : team.share(tally.items))
      items[i].price -= (items[i].price - base_price(items[i].size)) / 8;
  }

  BBBC_FN void publish(const Team& team) const {
    for (int k : team.share(stretch.first, stretch.stop))
      job.out[job.prepared[k]] = best[k - stretch.first];
  }

  BBBC_FN int label(int place) const { return job.row[job.prepared[place]]; }

  // This part's share of the prepared list, less the bins that reach beyond it.
  BBBC_FN void find_stretch() const {
    const int n = int(problem.width);
    int first = int(i64(job.part) * n / job.parts), stop = int(i64(job.part + 1) * n / job.parts);
    while (first < stop && first && label(first) == label(first - 1)) ++first;
    while (first < stop && stop < n && label(stop) == label(stop - 1)) --stop;
    stretch = {first, stop};
    tally.first = first, tally.items = 0;
  }

  // Takes the bins of the material that begins at this place, and empties the lightest. Returns
  // whether there is any to be saved.
  BBBC_FN bool take_bins(int first) const {
    const Material& material = problem.material_of(job.prepared[first]);
    tally.smallest = problem.size[material.stop - 1];
    int count = 0, stop = first;
    while (stop < stretch.stop && label(stop) >= material.first && label(stop) < material.stop) {
      const int begun = stop;
      i64 load = 0;
      for (; stop < stretch.stop && label(stop) == label(begun); ++stop) {
        const i64 size = problem.size[job.prepared[stop]];
        items[stop - first] = {size, base_price(size), 0, 0};
        load += size;
      }
      const i64 length = problem.bar(problem.shortest_bar(material, load)).length;
      if (count && length != tally.capacity) continue;
      tally.capacity = length, labels[count] = label(begun), bins[count] = {length, -1, 0};
      for (int k = begun; k < stop; ++k) put(k - first, count);
      ++count;
    }
    const bool is_whole = stop - first == material.stop - material.first && !problem.is_priced;
    const int fewest = is_whole ? int(material.least) : 1;
    tally = {MAX_I64, tally.capacity, tally.smallest, first, stop - first, count, 0,
             0,       count,          fewest};
    empty_lightest_bins();
    return count > fewest;
  }

  BBBC_FN void put(int item, int into) const {
    Bin& bin = bins[into];
    items[item].next = bin.head;
    bin = {bin.room - items[item].size, item, bin.count + 1};
  }

  BBBC_FN void take_out(int item, int from) const {
    Bin& bin = bins[from];
    i32* link = &bin.head;
    while (*link != item) link = &items[*link].next;
    *link = items[item].next;
    bin.room += items[item].size, --bin.count;
    loose[tally.loose++] = item;
  }

  // Goes on until the bins that are left, with the spare ones, are one fewer than the best so far.
  BBBC_FN void empty_lightest_bins() const {
    while (tally.bins > 1 && tally.bins + spare >= tally.best_bins) {
      int lightest = 0;
      for (int b = 1; b < tally.bins; ++b)
        lightest = bins[b].room > bins[lightest].room ? b : lightest;
      while (bins[lightest].count) take_out(bins[lightest].head, lightest);
      bins[lightest] = bins[--tally.bins];
    }
  }

  // Keeps the packing if the loose items fit one or two bins and that beats the best. With as many
  // bins as the best, less loose size is better: it gathers the free space for a later search.
  BBBC_FN void keep_if_best() const {
    const auto size_of = [&](int k) { return items[loose[k]].size; };
    i64 total = 0;
    for (int k = 0; k < tally.loose; ++k) total += size_of(k);
    const int needed = (total > 0) + (total > tally.capacity), count = tally.bins + needed;
    if (total > 2 * tally.capacity ||
        !(Score{count, total} < Score{tally.best_bins, tally.best_loose_size}))
      return;
    const u32 second = needed == 2 ? split_in_two(tally.loose, size_of, total, tally.capacity) : 0;
    if (needed == 2 && !second) return;

    i32* kept = best + (tally.first - stretch.first);
    for (int b = 0; b < tally.bins; ++b) {
      for (int item = bins[b].head; item >= 0; item = items[item].next) kept[item] = labels[b];
    }
    for (int k = 0; k < tally.loose; ++k)
      kept[loose[k]] = labels[tally.bins + (k < 32 && (second >> k & 1))];
    tally.best_loose_size = count < tally.best_bins ? MAX_I64 : total;
    tally.best_bins = count;
    empty_lightest_bins();
  }

  BBBC_FN Bundle with(const Bundle& bundle, int item) const {
    return bundle.with(item, items[item].size, items[item].price);
  }

  BBBC_FN void list_offers(Random random) const {
    const int count = tally.loose, singles = lesser(count, int(Offers::SINGLES));
    for (int k = 0; k < singles && count > Offers::TRIPLES; ++k) {
      exchange(loose[k], loose[k + random.below(-9 - k, count - k)]);
    }
    Offers offers{bundles, 0};
    const i64 capacity = tally.capacity;
    const auto add = [&](const Bundle& bundle) {
      if (bundle.size <= capacity) offers.add(bundle);
      return bundle;
    };
    for (int a = 0; a < singles; ++a) {
      const Bundle one = add(with({}, loose[a]));
      for (int b = 0; b < a && a < Offers::PAIRS; ++b) {
        const Bundle two = add(with(one, loose[b]));
        for (int c = 0; c < b && a < Offers::TRIPLES; ++c) add(with(two, loose[c]));
      }
    }
    tally.offers = offers.count;
  }

  // Sets `choice` to the exchange that leaves the loose items cheapest.
  BBBC_FN Pick choose(const Team& team, int now, Random random) {
    const Offers offers{bundles, tally.offers};
    Pick pick;
    Choice mine{};
    i64 tried = 0;
    for (int b : team.share(offers.count ? tally.bins : 0)) {
      const Bin bin = bins[b];
      if (!bin.room && bin.count <= 2) continue;  // some optimal packing has this bin
      i64 number = 0;
      const auto consider = [&](const Bundle& leaving) __attribute__((always_inline)) {
        ++number;
        if (bin.room + leaving.size < bundles[0].size) return;
        const int at = offers.best_within(bin.room + leaving.size);
        const i64 loss = leaving.price - bundles[at].price;
        if (loss > pick.value ||
            (bundles[at].size == leaving.size && bundles[at].count == leaving.count))
          return;
        const Pick candidate{loss, random.rank(number << 32 | b) << 32 | b};
        if (candidate < pick) pick = candidate, mine = {leaving, b, at};
      };
      const auto each_after = [&](int item, int reach, auto visit) __attribute__((always_inline)) {
        for (; item >= 0 && reach--; item = items[item].next) {
          if (items[item].settled_until <= now) visit(item);
        }
      };
      consider({});
      each_after(bin.head, bin.count, [&](int x) __attribute__((always_inline)) {
        const Bundle one = with({}, x);
        consider(one);
        each_after(items[x].next, bin.count > 4 * PAIR_REACH ? 1 : PAIR_REACH,
                   [&](int y) __attribute__((always_inline)) {
                     const Bundle two = with(one, y);
                     consider(two);
                     if (bin.count <= MOST_FOR_TRIPLES)
                       each_after(items[y].next, bin.count,
                                  [&](int z)
                                      __attribute__((always_inline)) { consider(with(two, z)); });
                   });
      });
      tried += number;
    }
    tried = team.sum(tried);
    progress.evaluations += tried;
    progress.work += EXCHANGE_WORK * tried;
    const Pick winner = team.best(pick);
    if (pick.found() && pick.index == winner.index) choice = mine;
    return winner;
  }

  BBBC_FN void make_choice(int now, Random random) const {
    for (int k = 0; k < choice.leaving.count; ++k) take_out(choice.leaving.items[k], choice.bin);
    const Bundle& entering = bundles[choice.offer];
    for (int k = 0; k < entering.count; ++k) {
      const int item = entering.items[k];
      int at = 0;
      while (loose[at] != item) ++at;
      loose[at] = loose[--tally.loose];
      put(item, choice.bin);
      items[item].settled_until = now + 2 + random.below(-1 - k, tenure);
    }
  }
};
