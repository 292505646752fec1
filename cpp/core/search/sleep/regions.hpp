// Parts of a network that are far enough apart for a change in each to be judged by itself.
#pragma once

#include "core/search/sleep/toggles.hpp"

namespace cranopt {

class Regions {
  public:
    // Takes toggles in order, each unless it is near an earlier one. A small network is one region.
    Regions(const Ranking& ranking, const Standing& now, const std::vector<Toggle>& wanted);

    std::vector<Toggle> toggles;  // One for each region.
    std::vector<Index> owner;     // Each RRH's region, or `kNone` if none is connected to it.
    // For each RRH, the awake ones that it shares UEs with, most first.
    std::vector<std::vector<Index>> neighbours;

  private:
    void find_neighbours(const Ranking& ranking, const Standing& now);
};

}  // namespace cranopt
