#include "core/text/columns.hpp"

#include <algorithm>
#include <array>
#include <functional>

namespace cranopt {
namespace {

// Python's csv module refuses longer cells, and says where.
constexpr size_t kLongestCell = 100'000;

// Numbers distinct cells. Open addressing is several times as quick here as std::unordered_map.
class Dictionary {
  public:
    int32_t number(std::string_view cell) {
        if (last_ >= 0 && at(last_) == cell) return last_;
        int32_t& slot = find(cell);
        if (slot >= 0) return last_ = slot;
        last_ = slot = static_cast<int32_t>(starts_.size() - 1);
        starts_.push_back(cells_.append(cell).append(1, '\n').size());
        if (2 * starts_.size() > slots_.size()) {
            slots_.assign(4 * slots_.size(), -1);
            for (int32_t k = 0; k <= last_; ++k) find(at(k)) = k;
        }
        return last_;
    }

    std::string release() { return std::move(cells_); }

  private:
    [[nodiscard]] std::string_view at(int32_t number) const {
        const auto k = static_cast<size_t>(number);
        return {cells_.data() + starts_[k], starts_[k + 1] - starts_[k] - 1};
    }

    int32_t& find(std::string_view cell) {
        const size_t mask = slots_.size() - 1;
        size_t k = std::hash<std::string_view>{}(cell)&mask;
        while (slots_[k] >= 0 && at(slots_[k]) != cell) k = (k + 1) & mask;
        return slots_[k];
    }

    std::string cells_;
    std::vector<size_t> starts_{0};
    std::vector<int32_t> slots_ = std::vector<int32_t>(16, -1);
    int32_t last_ = -1;
};

}  // namespace

std::optional<std::vector<Column>> split_columns(std::string_view text, char delimiter,
                                                 size_t width) {
    std::array<bool, 256> stops{};
    std::fill(stops.begin() + 128, stops.end(), true);
    for (const char c : {delimiter, '\n', '\r', '"', '\0'}) stops[static_cast<uint8_t>(c)] = true;

    std::vector<Column> columns(width);
    std::vector<Dictionary> dictionaries(width);
    const auto lines = static_cast<size_t>(std::ranges::count(text, '\n')) + 1;
    if (lines > (text.size() + 1) / width) return {};
    for (Column& column : columns) column.of_row.reserve(lines);
    for (size_t at = 0, k = 0; at <= text.size(); ++at, k = k + 1 == width ? 0 : k + 1) {
        while (at < text.size() && text[at] == ' ') ++at;
        const size_t start = at;
        while (at < text.size() && !stops[static_cast<uint8_t>(text[at])]) ++at;
        const std::string_view cell = text.substr(start, at - start);
        if (text.substr(at).starts_with("\r\n")) ++at;
        const char end = at < text.size() ? text[at] : '\n';
        if (end != (k + 1 == width ? '\n' : delimiter) || cell.size() > kLongestCell) return {};
        columns[k].of_row.push_back(dictionaries[k].number(cell));
    }
    for (size_t k = 0; k < width; ++k) columns[k].cells = dictionaries[k].release();
    return columns;
}

}  // namespace cranopt
