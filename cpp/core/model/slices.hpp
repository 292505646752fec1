// The rows that slices add to the table of limits.
//
// A total counts the rates of one slice's UEs, each once. A part counts their shares at one RRH,
// and the UEs in no slice have a last part there. An RRH's whole counts its parts, each as at least
// its floor. Floors are fractions of the whole, so they shrink with it when it must keep headroom.
#pragma once

#include <concepts>

#include "core/model/links.hpp"

namespace cranopt {

class Slices {
  public:
    struct Slice {
        // Shares of each RRH. A `least` of 0 is none.
        Vector dedicated;
        Vector least;
        Vector most;
        double most_rate = kInfinity;
    };

    Slices() = default;
    // Appends the rows' capacities to `limit`. A UE in no slice has the number of the slices.
    Slices(std::span<const Slice> slices, std::vector<Index> member, size_t rrhs, Vector& limit);

    explicit operator bool() const { return per_rrh_ > 0; }
    // Where each kind of row begins. Without slices, past any limit.
    size_t first() const { return first_; }
    size_t first_part() const { return first_part_; }
    size_t first_whole() const { return first_whole_; }
    size_t per_rrh() const { return per_rrh_; }

    Index total(size_t ue) const { return total_[member_[ue]]; }  // `kNone` if it has no cap.
    Index first_part(Index rrh) const { return static_cast<Index>(first_part_ + rrh * per_rrh_); }
    Index part(Index rrh, size_t ue) const { return first_part(rrh) + member_[ue]; }
    Index whole(Index rrh) const { return static_cast<Index>(first_whole_ + rrh); }
    // Of a part or a whole.
    Index rrh_of(size_t limit) const {
        return static_cast<Index>(limit < first_whole_ ? (limit - first_part_) / per_rrh_
                                                       : limit - first_whole_);
    }

    // The least whole that holds an RRH's parts.
    template <std::invocable<Index> Used>
    double whole_of(Index rrh, Values floor, const Used& used) const {
        for (double whole = 0;;) {
            double over = 0;
            double rest = 1;
            for (Index k = first_part(rrh); k < first_part(rrh + 1); ++k) {
                const double amount = used(k);
                if (amount < floor[k] * whole) {
                    rest -= floor[k];
                } else {
                    over += amount;
                }
            }
            const double next = over / std::max(rest, kNothing);
            if (!(next > whole)) return whole;
            whole = next;
        }
    }
    // Sets the rows' entries of `used`, from each UE's rate and share.
    void count(const Links& links, Values rate, Values share, Values floor, Vector& used) const;

    // Floors for each limit; 0 unless it is a part.
    Vector dedicated;
    Vector least;

  private:
    // Stands for a capacity of 0, which no solver could divide by.
    static constexpr double kNothing = 1e-12;

    size_t first_ = kUnlimited;
    size_t first_part_ = kUnlimited;
    size_t first_whole_ = kUnlimited;
    size_t per_rrh_ = 0;
    std::vector<Index> member_;
    std::vector<Index> total_;
};

}  // namespace cranopt
