// The table of limits. Each says which links count, whether by share or by rate, and its capacity.
//
// Limit i is the load of RRH i, whose capacity each call sets. The rows follow: first those that
// count shares, and then those that count rates. A UE counts once for each of its links in a limit.
#pragma once

#include <concepts>

#include "core/model/links.hpp"

namespace cranopt {

class Limits {
  public:
    struct Row {
        std::vector<Index> rrhs;  // Ascending.
        double capacity;
        bool by_rate;
        bool group_only = false;  // By rate: whether only the UEs of the call's group count.
    };

    explicit Limits(size_t rrhs, std::span<const Row> rows = {});

    size_t rrhs() const { return members_.rrhs; }
    size_t size() const { return members_.ues(); }
    // How many count shares. Only these feel interference.
    size_t by_share() const { return by_share_; }
    bool by_rate(size_t limit) const { return limit >= by_share_; }
    bool any_by_rate() const { return by_share_ < size(); }
    bool group_only(size_t limit) const { return group_only_[limit] != 0; }

    Indices rrhs_of(size_t limit) const { return members_.of(limit); }
    // The limits that an RRH is in, ascending; and the same without its own load.
    Indices of(Index rrh) const { return of_rrh_.of(rrh); }
    Indices rows_of(Index rrh) const { return of(rrh).subspan(1); }
    // How many of a serving set's links a limit has.
    double count(size_t limit, Indices set) const;

    // The capacity of every limit, given those of the loads.
    Vector capacities(Values load_limit) const;

    // Over a limit's RRHs.
    template <std::invocable<Index> Value>
    double sum(size_t limit, const Value& value) const {
        if (limit < rrhs()) return value(static_cast<Index>(limit));
        double total = 0;
        for (const Index i : rrhs_of(limit)) total += value(i);
        return total;
    }
    double sum(size_t limit, Values values) const {
        return sum(limit, [&](Index i) { return values[i]; });
    }
    // The transpose: for each of `size` RRHs, the sum of the weights of its limits by share.
    Vector spread(Values weight, size_t size) const;

  private:
    Links members_;
    Links of_rrh_;
    size_t by_share_;
    Flags group_only_;
    Vector capacity_;  // Of the rows.
};

}  // namespace cranopt
