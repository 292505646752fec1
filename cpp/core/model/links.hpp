// A set of RRH-UE links.
#pragma once

#include <algorithm>

#include "core/types.hpp"

namespace cranopt {

// Stored UE by UE, each UE's RRHs in ascending order.
struct Links {
    size_t rrhs = 0;
    std::vector<size_t> start = {0};  // UE j's links are start[j] to start[j + 1].
    std::vector<Index> rrh;
    std::vector<Index> ue;

    Links() = default;
    explicit Links(size_t rrh_count) : rrhs(rrh_count) {}

    size_t ues() const { return start.size() - 1; }
    size_t size() const { return rrh.size(); }
    Indices of(size_t j) const { return {rrh.data() + start[j], start[j + 1] - start[j]}; }
    bool has(Index i, size_t j) const { return std::ranges::binary_search(of(j), i); }

    // To build: add the next UE's RRHs in ascending order, then close it.
    void add(Index i) {
        rrh.push_back(i);
        ue.push_back(static_cast<Index>(ues()));
    }
    void close() { start.push_back(rrh.size()); }

    // A copy in which UE j has the given RRHs.
    Links with(Index j, Indices serving) const;
    // A copy in which each UE has the RRHs given for it, if any are.
    Links with(std::span<const Indices> serving) const;
    // A copy with one more link.
    Links plus(Index i, Index j) const;

    // The links l for which keep(l) is true.
    template <class Predicate>
    Links filter(Predicate keep) const {
        Links result(rrhs);
        result.start.reserve(start.size());
        result.rrh.reserve(size());
        result.ue.reserve(size());
        for (size_t j = 0; j < ues(); ++j) {
            for (size_t l = start[j]; l < start[j + 1]; ++l) {
                if (keep(l)) result.add(rrh[l]);
            }
            result.close();
        }
        return result;
    }

    // A copy in which each UE j with takes(j) has its RRHs from `other`.
    template <class Predicate>
    Links mixed(const Links& other, Predicate takes) const {
        Links result(rrhs);
        for (size_t j = 0; j < ues(); ++j) {
            const bool same = std::ranges::equal(of(j), other.of(j));
            for (const Index i : !same && takes(j) ? other.of(j) : of(j)) result.add(i);
            result.close();
        }
        return result;
    }

    // How many links are in one of the two and not in the other.
    size_t distance(const Links& other) const;

    // The same links with the roles swapped: `of(i)` lists the UEs of RRH i.
    Links transposed() const;
};

// How many RRHs are in one of two ascending lists and not in the other.
size_t distance(Indices a, Indices b);

}  // namespace cranopt
