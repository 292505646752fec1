// The table of limits. Each says which links count, whether by share or by rate, and its capacity.
//
// Limit i is the load of RRH i, whose capacity each call sets. The rows follow: first those that
// count shares, and then those that count rates. A UE counts once for each of its links in a limit.
// An allocation may add the rows of slices, which count only some UEs.
#pragma once

#include <concepts>

#include "core/model/slices.hpp"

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
    Limits(Limits plain, Slices slices);

    const Slices& slices() const { return slices_; }
    size_t rrhs() const { return members_.rrhs; }
    size_t size() const { return members_.ues(); }
    // How many count the shares of all UEs. These come first.
    size_t by_share() const { return by_share_; }
    bool by_rate(size_t limit) const { return limit >= by_share_ && limit < slices_.first_part(); }
    bool any_by_rate() const { return by_share_ < std::min(size(), slices_.first()); }
    bool group_only(size_t limit) const { return group_only_[limit] != 0; }

    Indices rrhs_of(size_t limit) const { return members_.of(limit); }
    // The limits that an RRH is in whoever it serves, ascending; and the same without its own load.
    Indices of(Index rrh) const { return of_rrh_.of(rrh); }
    Indices rows_of(Index rrh) const { return of(rrh).subspan(1); }
    // How many of a serving set's links a limit has.
    double count(size_t limit, Indices set) const;
    // Calls visit(limit) each time that a limit counts a UE on a serving set.
    template <std::invocable<Index> Visit>
    void for_each(Indices set, size_t ue, const Visit& visit) const {
        for (const Index i : set) {
            for (const Index k : of(i)) visit(k);
            if (!slices_) continue;
            visit(slices_.part(i, ue));
            visit(slices_.whole(i));
        }
        if (slices_ && slices_.total(ue) != kNone) visit(slices_.total(ue));
    }
    // A UE that is to join what is `used` of each limit.
    struct Entrant {
        Index ue;
        Indices set;
        double rate;
        double share;
    };
    // The first limit that it would put over its `capacity`, or `kNone`.
    template <std::invocable<Index> Used, std::invocable<Index> Capacity>
    Index overfilled(const Entrant& one, Values floor, const Used& used,
                     const Capacity& capacity) const {
        Index full = kNone;
        for_each(one.set, one.ue, [&](Index k) {
            if (full != kNone) return;
            double amount = 0;
            if (k < slices_.first_whole()) {
                const double times = k < slices_.first() ? count(k, one.set) : 1;
                amount = used(k) + times * (by_rate(k) ? one.rate : one.share);
            } else {
                const Index rrh = slices_.rrh_of(k);
                amount = slices_.whole_of(rrh, floor, [&](Index part) {
                    return used(part) + (part == slices_.part(rrh, one.ue) ? one.share : 0);
                });
            }
            if (!(amount <= capacity(k))) full = k;
        });
        return full;
    }
    // Adds it. What that does to a whole means nothing, since a whole is no sum.
    void add(const Entrant& one, Vector& used) const {
        for_each(one.set, one.ue, [&](Index k) { used[k] += by_rate(k) ? one.rate : one.share; });
    }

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
    Slices slices_;
};

}  // namespace cranopt
