// Plain delimited text, split into columns without a string for each cell.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cranopt {

struct Column {
    std::string cells;  // The distinct cells by first appearance, each ended by a line feed.
    std::vector<int32_t> of_row;
};

// Nothing unless the lines are ASCII, unquoted and of `width` cells. Leading spaces are dropped.
std::optional<std::vector<Column>> split_columns(std::string_view text, char delimiter,
                                                 size_t width);

}  // namespace cranopt
