// The parts of the adapter that need no cell.

#undef NDEBUG
#include <cassert>

#include "lte.hpp"
#include "srsenb.hpp"

using namespace warncast::adapter;

namespace {

bool is_placed(uint32_t prb, uint8_t first_vrb, uint8_t vrbs, uint32_t first_free, Groups wanted) {
  warncast_grant grant{};
  grant.first_vrb = first_vrb;
  grant.vrbs = vrbs;
  const Groups groups = Band(prb).place(grant, first_free);
  return groups.start == wanted.start && groups.stop == wanted.stop;
}

void grants_get_the_groups_that_cover_them() {
  assert(Band(6).groups() == 6 && Band(15).groups() == 8 && Band(25).groups() == 13);
  assert(Band(50).groups() == 17 && Band(75).groups() == 19 && Band(100).groups() == 25);
  assert(is_placed(6, 0, 6, 0, {0, 6}));
  assert(is_placed(100, 0, 9, 0, {0, 3}));
  // Beside a page of one resource block, which takes a whole group.
  assert(is_placed(25, 1, 8, 1, {1, 5}));
  assert(is_placed(15, 1, 14, 1, {1, 8}));
  // Beside a longer page of the stack's own, it moves up while the band has room.
  assert(is_placed(25, 1, 8, 4, {4, 8}));
  assert(is_placed(15, 1, 14, 2, {2, 2}));
  assert(is_placed(6, 1, 5, 2, {2, 2}));
}

void a_repeat_keeps_its_version_only_if_its_buffer_is_ready() {
  Repeats repeats;
  warncast_block block{};
  block.length = 2;
  const auto send = [&](uint32_t tti, uint8_t octet, uint8_t version) {
    block.payload[1] = octet;
    block.grant.rv = version;
    return repeats.choose(tti, block);
  };
  const size_t first = send(hyperframe - 1, 1, 0);
  // The first worker may still be writing.
  assert(send(2, 1, 2) != first && block.grant.rv == 0);
  assert(send(3, 1, 3) == first && block.grant.rv == 3);
  // The first transmission of these octets found no room.
  const size_t second = send(4, 2, 2);
  assert(second != first && block.grant.rv == 0);
  assert(send(9, 2, 3) == second && block.grant.rv == 3);
  // A worker comes late, with an earlier TTI.
  assert(send(3, 2, 1) != second && block.grant.rv == 0);
}

void percentiles_are_upper_bounds() {
  const auto histogram = std::make_unique<Histogram>();
  for (int time = 0; time < 999; ++time)
    histogram->record(std::chrono::nanoseconds(time));
  histogram->record(std::chrono::seconds(1));
  assert(histogram->percentile(500) == 500 && histogram->percentile(990) == 990);
  assert(histogram->percentile(1000) == 100000);
}

} // namespace

int main() {
  grants_get_the_groups_that_cover_them();
  a_repeat_keeps_its_version_only_if_its_buffer_is_ready();
  percentiles_are_upper_bounds();
}
