// Memory for the gains, which every sweep reads in full.
#pragma once

#include <new>

#include "core/types.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace cranopt {

// Aligned, so that no vector straddles a cache line. Large arrays get huge pages where Linux has
// them: with small ones, nearly every row that is read out of order misses the address cache.
template <class T>
struct StorageAllocator {
    using value_type = T;

    StorageAllocator() = default;
    template <class U>
    explicit StorageAllocator(const StorageAllocator<U>& /*other*/) {}
    bool operator==(const StorageAllocator&) const = default;

    T* allocate(size_t count) {
        void* memory = ::operator new(count * sizeof(T), alignment(count));
#ifdef __linux__
        if (huge(count)) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, size_t count) { ::operator delete(memory, alignment(count)); }

  private:
    static constexpr size_t kHugePage = size_t{2} << 20U;
    static bool huge(size_t count) { return count * sizeof(T) >= 2 * kHugePage; }
    static std::align_val_t alignment(size_t count) {
        return std::align_val_t{huge(count) ? kHugePage : 64};
    }
};

template <class T>
using Storage = std::vector<T, StorageAllocator<T>>;

}  // namespace cranopt
