#include "bindings/convert.hpp"
#include "bindings/gil.hpp"
#include "core/text/columns.hpp"

namespace cranopt::bindings {

void bind_text(py::module_& module) {
    module.def(
        "split_columns",
        [](std::string_view text, size_t start, size_t stop, char delimiter,
           size_t width) -> py::object {
            require(start <= stop && stop <= text.size() && width > 0, "range of text");
            std::optional<std::vector<Column>> columns;
            {
                const WithoutGil released;
                columns = split_columns(text.substr(start, stop - start), delimiter, width);
            }
            if (!columns) return py::none();
            py::list found;
            for (const Column& column : *columns) {
                found.append(py::make_tuple(column.cells, frozen<int32_t>(column.of_row)));
            }
            return found;
        },
        "text"_a, "start"_a, "stop"_a, "delimiter"_a, "width"_a);
}

}  // namespace cranopt::bindings
